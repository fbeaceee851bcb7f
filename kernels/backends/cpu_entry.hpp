// The CPU's schedule: a group of vectors whose finished lanes are refilled between windows.
#pragma once

// The vector overloads must be declared before the templates that call them.
// clang-format off
#include "kernels/math/simd.hpp"
#include "kernels/assembly/step_loop.hpp"
#include "kernels/backends/cpu_units.hpp"
// clang-format on

namespace synbasin::kernels {

template <class M, int Group, int Steps>
class LanePool {
 public:
  SB_OUTLINE void run(const Plan& plan, u64 first, u64 count, double* rows) {
    next_ = first;
    end_ = first + count;
    row_ = rows;
    for (Lanes<M, Real>& lanes : lanes_) lanes = Lanes<M, Real>{};
    for (Bits& lanes : returning_) lanes = 0;
    for (Path<M, Real, Steps>& path : paths_) path.roots = {};
    while (refill(plan) && (plan.cancelled == nullptr || !*plan.cancelled)) run_window(plan);
    if constexpr (M::pairs > 0) {
      for (Path<M, Real, Steps>& path : paths_) path.roots.solve(plan);
    }
  }

 private:
  using Scalar = typename M::Scalar;
  using Real = VectorOf<Scalar>;
  static constexpr int width = LaneTraits<Real>::width;

  template <class Visit>
  SB_INLINE void each_live(Visit visit) {
    for (int g = 0; g < Group; ++g) {
      for (Bits live = lanes_[g].live; live != 0; live &= live - 1) {
        const int lane = lowest_lane(live);
        visit(g, lane, members_[g * width + lane]);
      }
    }
  }

  SB_INLINE static void retire(Lanes<M, Real>& lanes, Bits which) {
    lanes.live &= ~which;
    lanes.sound &= ~which;
  }

  SB_INLINE bool refill(const Plan& plan) {
    Bits any = 0;
    for (int g = 0; g < Group; ++g) {
      Lanes<M, Real>& lanes = lanes_[g];
      for (; returning_[g] != 0; returning_[g] &= returning_[g] - 1) board(g, lowest_lane(returning_[g]));
      while (next_ < end_ && lanes.live != (1U << width) - 1) {
        const int lane = lowest_lane(~lanes.live);
        begin_member(plan, members_[g * width + lane], next_++, row_);
        row_ += record_shape<M>().size();
        board(g, lane);
        paths_[g].uneventful = false;
      }
      any |= lanes.live;
    }
    return any != 0;
  }

  SB_INLINE void board(int g, int lane) { take_lane(lanes_[g], lane, members_[g * width + lane]); }

  SB_OUTLINE void take_steps(const Plan& plan, double h, int first, int last) {
    if (first < last)
      advance<M, Real, Group, Steps>(plan, lanes_, paths_, members_, static_cast<Scalar>(h), first, last);
  }

  // Members in their last window all reach t_end at the same place in it, so the window is cut there.
  // Returns the steps that the others have taken.
  SB_INLINE int run_to_end(const Plan& plan) {
    Bits ending[Group] = {};
    Bits any = 0;
    each_live([&](int g, int lane, const Member<M>& member) {
      any |= ending[g] |= static_cast<Bits>(is_in_last_window(plan, member)) << lane;
    });
    if (any == 0) return 0;
    const int steps = static_cast<int>((plan.steps - 1) % window_steps) + 1;
    if (plan.last_dt == plan.dt) {
      take_steps(plan, plan.dt, 0, steps);
      end_members(plan, ending);
      return steps;
    }
    // The others sit out the shorter last step.
    take_steps(plan, plan.dt, 0, steps - 1);
    for (int g = 0; g < Group; ++g) {
      waiting_[g] = lanes_[g];
      retire(waiting_[g], ending[g]);
      retire(lanes_[g], ~ending[g]);
    }
    take_steps(plan, plan.last_dt, steps - 1, steps);
    end_members(plan, ending);
    for (int g = 0; g < Group; ++g) lanes_[g] = waiting_[g];
    return steps - 1;
  }

  SB_INLINE void run_window(const Plan& plan) {
    const int done = has_own_steps<M> ? 0 : run_to_end(plan);
    Bits any = 0;
    for (const Lanes<M, Real>& lanes : lanes_) any |= lanes.live;
    if (any == 0) return;
    take_steps(plan, plan.dt, done, window_steps);

    for (int g = 0; g < Group; ++g) end_window(lanes_[g], members_ + g * width);
    each_live([&](int g, int lane, Member<M>& member) {
      if (close_window(plan, member)) {
        copy_lane(member.scalar, 0, lanes_[g], lane);
        attend(plan, member, work_);
        if (member.scalar.live == 0) return retire(lanes_[g], 1U << lane);
        if (!member.is_in(Phase::run) || member.step == 0) {
          board(g, lane);
        } else {
          copy_lane(lanes_[g], lane, member.scalar, 0);
        }
      }
      open_window(lanes_[g], lane, member);
    });
  }

  SB_INLINE void end_members(const Plan& plan, const Bits* ending) {
    each_live([&](int g, int lane, Member<M>& member) {
      if (!has_lane(ending[g], lane)) return;
      copy_lane(member.scalar, 0, lanes_[g], lane);
      end_window(member.scalar, &member);
      end_member(plan, member, work_);
      set_lane(returning_[g], lane, member.scalar.live != 0);
    });
    for (int g = 0; g < Group; ++g) retire(lanes_[g], ending[g]);
  }

  Lanes<M, Real> lanes_[Group];
  Lanes<M, Real> waiting_[Group];
  Path<M, Real, Steps> paths_[Group];
  Member<M> members_[Group * width];
  Bits returning_[Group];  // in another phase, when the next window begins
  Workspace<M> work_;
  u64 next_;
  u64 end_;
  double* row_;
};

// A denormal costs a CPU a hundred cycles, and every dying species makes them.
class FlushDenormals {
 public:
#if defined(__SSE2__)
  FlushDenormals() : saved_(__builtin_ia32_stmxcsr()) { __builtin_ia32_ldmxcsr(saved_ | 0x8040U); }
  ~FlushDenormals() { __builtin_ia32_ldmxcsr(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  u32 saved_;
#endif
};

// Enough independent chains to fill the floating-point pipes, and few enough to stay near the registers.
// A division or a square root takes several times as long as a product, and so needs more beside it.
// With 32 registers, plain equal steps gain from a fourth vector.
template <class M>
constexpr int vectors_in_group = M::variables <= (vector_registers == 32 && !has_own_steps<M> && !M::judged ? 4 : 2)
                                     ? 4
                                     : (M::variables <= (M::divides ? 5 : 3) ? 3 : (M::variables <= 8 ? 2 : 1));

#if !defined(SB_NEAREST_CACHE)
#define SB_NEAREST_CACHE 32768
#endif

// The observers cost less by the step in long blocks, until the paths no longer fit the nearest cache.
template <class M, int Steps>
constexpr bool fits_cache =
    vectors_in_group<M> * sizeof(Path<M, VectorOf<typename M::Scalar>, Steps>) <= SB_NEAREST_CACHE;
template <class M>
constexpr int steps_in_block = is_needed<M, cut_need> || M::variables > 64 ? 2
                               : has_own_steps<M> || M::variables > 4
                                   ? (fits_cache<M, 8> || !has_own_steps<M> || M::Stepper::degree == 4 ? 8 : 4)
                                   : (keeps_travel<M, 32>&& fits_cache<M, 32> ? 32 : 16);

template <class M>
using CpuPool = LanePool<M, vectors_in_group<M>, steps_in_block<M>>;

// `pool` is sizeof(CpuPool<M>) bytes on a 64-byte boundary.
template <class M>
void run_on_cpu(const Plan& plan, u64 first, u64 count, double* rows, void* pool) {
  [[maybe_unused]] const FlushDenormals flush;
  static_cast<CpuPool<M>*>(pool)->run(plan, first, count, rows);
}

}  // namespace synbasin::kernels

#if defined(SB_MODEL)
SB_REVIEWS(extern)

extern "C" __attribute__((visibility("default"))) const int synbasin_lanes = SB_VECTOR_BYTES / sizeof(SB_MODEL::Scalar);

extern "C" __attribute__((visibility("default"))) const synbasin::kernels::u64 synbasin_pool_bytes =
    sizeof(synbasin::kernels::CpuPool<SB_MODEL>);

// A step keeps its stages there, which take less room than the pool's paths, and its factors.
extern "C" __attribute__((visibility("default"))) const synbasin::kernels::u64 synbasin_stack_bytes =
    sizeof(synbasin::kernels::CpuPool<SB_MODEL>) + synbasin::kernels::u64{SB_MODEL::factors} * SB_VECTOR_BYTES;

extern "C" __attribute__((visibility("default"))) void synbasin_run(const synbasin::kernels::Plan* plan,
                                                                    synbasin::kernels::u64 first,
                                                                    synbasin::kernels::u64 count, double* rows,
                                                                    void* pool) {
  synbasin::kernels::open_data(plan->data);
  synbasin::kernels::run_on_cpu<SB_MODEL>(*plan, first, count, rows, pool);
}
#endif
