// The steps of one window, as a GPU's thread or team takes them.
#pragma once

#include "kernels/assembly/review.hpp"
#include "kernels/assembly/step_loop.hpp"
#include "kernels/backends/cuda_scratch.hpp"

namespace synbasin::kernels {

// Takes steps `first` to `last`, as `advance` does, and returns the step at which it paused, or else `last`.
//
// Some thread of a warp has scalar work at nearly every step, and all would wait for it. So it waits instead, for the
// few steps of a round, and the threads do that work together. A large model may pause between rounds.
template <class M, class Real, class Pauses>
SB_INLINE int advance_alone(const Plan& plan, Lanes<M, Real>& lanes, Member<M>& member, ScalarOf<Real> h, int first,
                            int last, const Pauses& pauses) {
  constexpr int round_steps = M::variables > small_model || has_all_detectors<M> ? 6 : window_steps;
  SB_WHOLE(path, Path<M, Real, 1>);
  begin_paths<1>(plan, &lanes, &path, h, first);
  int offset = first;
  do {
    const int until = min(offset + round_steps, last);
    bool is_slow = false;
    do {
#if defined(SB_MARK_STEPS)
      asm volatile("pmevent 1;");  // for the benchmarks to find this loop by
#endif
      take_block<1>(plan, &lanes, &path, &member, offset++, 1);
      is_slow = Parts<M>::is_slow_step(lanes, path);
      if (is_slow) break;
      observe_block(plan, lanes, path, &member, false);
    } while (offset < until && running_lanes(lanes) != 0);
    if (is_slow) observe_block(plan, lanes, path, &member, true);
    if (running_lanes(lanes) == 0) offset = last;
  } while (offset < last && !pauses());
  assign(lanes.x, path.x[0]);
  return offset;
}

// Goes on from step `from` of the window. Returns the step at which it paused, or 0 if the window is over. Only lanes
// that are in scratch memory outlast a launch, so only a large model pauses.
template <class M, class IsLate>
SB_INLINE int take_window(const Plan& plan, Member<M>& member, int from, const IsLate& is_late) {
  using Real = ThreadReal<M>;
  constexpr bool can_pause = M::variables > small_model;
  const auto pauses = [&]() SB_LAMBDA { return can_pause && is_late(); };
  int first = can_pause ? from : 0;
  SB_LOCAL(lanes, Lanes<M, Real>);
  if (first == 0) {
    if constexpr (is_scalar<Real>) {
      assign(lanes, member.scalar);
    } else {
      static_assert(sizeof(lanes) % sizeof(Real) == 0, "a part's Lane must hold only Reals and BitsOf them");
      set_to_zero<Real>(lanes);
      take_lane(lanes, 0, member);
      open_window(lanes, 0, member);
    }
  }
  const bool last = is_in_last_window(plan, member);
  const int steps = last ? static_cast<int>(plan.steps - member.step) : window_steps;
  // A loop, so that the steps are compiled once: the full ones, then the run's shorter last one.
  while (first < steps && running_lanes(lanes) != 0) {
    const bool final_step = last && first == steps - 1;
    const int until = last && !final_step ? steps - 1 : steps;
    const auto h = static_cast<typename M::Scalar>(final_step ? plan.last_dt : plan.dt);
    first = advance_alone(plan, lanes, member, h, first, until, pauses);
    if (can_pause && first < until) return first;
  }
  end_window(lanes, &member);
  copy_lane(member.scalar, 0, lanes, 0);
  member.scalar.live = lanes.live;
  member.scalar.sound = lanes.sound;
  return 0;
}

// After a whole window.
template <class M>
SB_INLINE void review_window(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if (is_in_last_window(plan, member)) {
    end_member(plan, member, work);
  } else if (close_window(plan, member)) {
    attend(plan, member, work);
  }
  open_window(member.scalar, 0, member);
}

}  // namespace synbasin::kernels
