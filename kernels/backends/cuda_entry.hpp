// The GPU's schedule: one member per thread, one window per launch. Judging is a launch of its own,
// so that its matrices take no registers from the steps. It uses no warp intrinsics.
#pragma once

#include "kernels/assembly/review.hpp"
#include "kernels/assembly/step_loop.hpp"
#include "kernels/backends/launch.hpp"
#include "kernels/math/data.hpp"

namespace synbasin::kernels {

template <class M>
constexpr bool workspace_fits_thread = dense_variables<M> <= 8;

#if defined(SB_SCRATCH)

template <class M>
using ThreadReal = Strided<typename M::Scalar>;

template <class M>
SB_INLINE constexpr u64 scratch_of_noise() {
  if constexpr (M::Stepper::motion == noisy_motion) return 3 * M::noises + 4 * u64{M::variables} + 4 * M::poles + 8;
  return 3 * M::Stepper::noises;
}

// The most that a thread's two stacks hold, in numbers. `SB_SCRATCH` is the most that a function of the model takes.
template <class M>
struct ScratchSize {
  static constexpr u64 watched = 6 * (M::measures + M::further_branches + M::surfaces + 2 * M::slides) + SB_SCRATCH;
  // The lanes; the path and two trials; and a stepper's stages and factors.
  static constexpr u64 strided = sizeof(Lanes<M, ThreadReal<M>>) / sizeof(ThreadReal<M>) +
                                 (4 * M::Stepper::degree + (M::is_scaled ? 26 : 24)) * u64{M::variables} + M::factors +
                                 scratch_of_noise<M>() + watched + 16;
  static constexpr u64 plain =
      12 * u64{M::variables} + M::Stepper::noises + 2 * (M::constants + M::coordinates) + watched + 16;

  static constexpr u64 strided_bytes = (strided + 1) / 2 * 2 * sizeof(typename M::Scalar);
  static constexpr u64 bytes = strided_bytes + plain * sizeof(double);
};

// A warp's strided stacks lie in one another's gaps, and its plain ones follow.
template <class M>
SB_INLINE void open_scratch(const Launch& launch, u32 thread) {
  using Size = ScratchSize<M>;
  const u32 lane = thread % warp_threads;
  char* const strided = launch.scratch + (thread - lane) * Size::bytes + lane * sizeof(typename M::Scalar);
  char* const plain = launch.scratch + (thread - lane) * Size::bytes + warp_threads * Size::strided_bytes +
                      lane * Size::plain * sizeof(double);
  scratch_stack(true) = {strided, strided + warp_threads * Size::strided_bytes};
  scratch_stack(false) = {plain, plain + Size::plain * sizeof(double)};
}

#else

template <class M>
using ThreadReal = typename M::Scalar;

template <class M>
struct ScratchSize {
  static constexpr u64 bytes = 0;
};

template <class M>
SB_INLINE void open_scratch(const Launch& /*launch*/, u32 /*thread*/) {}

#endif

template <class M>
SB_INLINE void open_thread(const Launch& launch, u32 thread) {
#if defined(SB_STUDY)
  open_data(launch.plan.data);
#endif
  open_scratch<M>(launch, thread);
}

template <class M>
SB_INLINE void begin_thread(const Launch& launch, u32 thread) {
  const u32 slot = launch.skipped + thread;
  Member<M>& member = static_cast<Member<M>*>(launch.members)[slot];
  begin_member(launch.plan, member, launch.first + slot,
               launch.rows + static_cast<u64>(slot) * record_shape<M>().size());
  launch.running[thread] = slot;
  launch.live[slot] = member.scalar.live;
}

template <class M>
SB_INLINE void advance_thread(const Launch& launch, u32 slot) {
  using Real = ThreadReal<M>;
  const Plan& plan = launch.plan;
  Member<M>& member = static_cast<Member<M>*>(launch.members)[slot];
  // Lanes that are in scratch memory outlast the launch, so only those can pause within a window.
  constexpr bool can_pause = !is_scalar<Real>;
  if ((can_pause ? launch.live[slot] : member.scalar.live) == 0) return;
  const int from = can_pause ? launch.from_step : 0;
  SB_LOCAL(lanes, Lanes<M, Real>);
  if constexpr (is_scalar<Real>) {
    assign(lanes, member.scalar);
  } else if (from == 0) {
    static_assert(sizeof(lanes) % sizeof(Real) == 0, "a part's Lane must hold only Reals and BitsOf them");
    set_to_zero<Real>(lanes);
    take_lane(lanes, 0, member);
    open_window(lanes, 0, member);
  }
  const bool last = is_in_last_window(plan, member);
  const int steps = last ? static_cast<int>(plan.steps - member.step) : window_steps;
  const int to = can_pause ? min(launch.to_step, steps) : steps;
  // A loop, so that the steps are compiled once: the full ones, then the run's shorter last one.
  for (int first = from; first < to && lanes.live != 0;) {
    const bool final_step = last && first == steps - 1;
    const int until = min(last && !final_step ? steps - 1 : steps, to);
    const auto h = static_cast<typename M::Scalar>(final_step ? plan.last_dt : plan.dt);
    advance_alone(plan, lanes, member, h, first, until);
    first = until;
  }
  if constexpr (can_pause) {
    if (to < steps && running_lanes(lanes) != 0) return;
    launch.live[slot] = 0;  // until `attend_thread` says otherwise
  }
  end_window(lanes, &member);
  copy_lane(member.scalar, 0, lanes, 0);
  member.scalar.live = lanes.live;
  member.scalar.sound = lanes.sound;
}

template <class M>
SB_INLINE void attend_thread(const Launch& launch, u32 slot, Workspace<M>& work) {
  const Plan& plan = launch.plan;
  Member<M>& member = static_cast<Member<M>*>(launch.members)[slot];
  if (member.scalar.live != 0) {
    if (is_in_last_window(plan, member)) {
      end_member(plan, member, work);
    } else if (close_window(plan, member)) {
      attend(plan, member, work);
    }
    open_window(member.scalar, 0, member);
  }
  launch.live[slot] = member.scalar.live;
}

template <class M>
SB_INLINE void attend_threads(const Launch& launch, u32 thread, u32 threads) {
  open_thread<M>(launch, thread);
  for (u32 k = thread; k < launch.count; k += threads) {
    if constexpr (workspace_fits_thread<M>) {
      Workspace<M> work;
      attend_thread<M>(launch, launch.running[k], work);
    } else {
      attend_thread<M>(launch, launch.running[k], static_cast<Workspace<M>*>(launch.workspaces)[thread]);
    }
  }
}

}  // namespace synbasin::kernels

#if defined(SB_MODEL)
using synbasin::kernels::Launch;

extern "C" __global__ void synbasin_sizes(const __grid_constant__ Launch launch) {
  using namespace synbasin::kernels;
  if (blockIdx.x != 0 || threadIdx.x != 0) return;
  launch.sizes[0] = sizeof(Member<SB_MODEL>);
  launch.sizes[1] = workspace_fits_thread<SB_MODEL> ? 0 : sizeof(Workspace<SB_MODEL>);
  launch.sizes[2] = ScratchSize<SB_MODEL>::bytes;
}

extern "C" __global__ void synbasin_begin(const __grid_constant__ Launch launch) {
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
  synbasin::kernels::open_thread<SB_MODEL>(launch, thread);
  if (thread < launch.count) synbasin::kernels::begin_thread<SB_MODEL>(launch, thread);
}

extern "C" __global__ void __launch_bounds__(synbasin::kernels::most_block_threads, 1)
    synbasin_advance(const __grid_constant__ Launch launch) {
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
  synbasin::kernels::open_thread<SB_MODEL>(launch, thread);
  if (thread < launch.count) synbasin::kernels::advance_thread<SB_MODEL>(launch, launch.running[thread]);
}

extern "C" __global__ void __launch_bounds__(synbasin::kernels::most_block_threads, 1)
    synbasin_attend(const __grid_constant__ Launch launch) {
  synbasin::kernels::attend_threads<SB_MODEL>(launch, blockIdx.x * blockDim.x + threadIdx.x, gridDim.x * blockDim.x);
}
#endif
