// The CPU's schedule: a group of vectors whose finished lanes are refilled between windows.
#pragma once

// The vector overloads must be declared before the templates that call them.
// clang-format off
#include "kernels/vector_math.hpp"
#include "kernels/advance.hpp"
#include "kernels/life.hpp"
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
    while (refill(plan) && (plan.cancelled == nullptr || !*plan.cancelled)) run_window(plan);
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

  SB_INLINE void retire(int g, int lane) {
    set_lane(lanes_[g].live, lane, false);
    set_lane(lanes_[g].sound, lane, false);
  }

  SB_INLINE bool refill(const Plan& plan) {
    Bits any = 0;
    for (int g = 0; g < Group; ++g) {
      Lanes<M, Real>& lanes = lanes_[g];
      while (next_ < end_ && lanes.live != (1U << width) - 1) {
        const int lane = lowest_lane(~lanes.live);
        Member<M>& member = members_[g * width + lane];
        begin_member(plan, member, next_++, row_);
        row_ += record_shape<M>().size();
        copy_lap(lanes, lane, member.own, 0);
        for (int k = 0; k < M::constants; ++k) put(lanes.p[k], lane, member.own.p[k]);
        for (int pair = 0; pair < M::pairs; ++pair) set_side(lanes, pair, lane, side_of(member.own, pair, 0));
        put(lanes.t, lane, member.own.t);
        set_lane(lanes.live, lane, member.own.live != 0);
        set_lane(lanes.sound, lane, member.own.live != 0);
      }
      any |= lanes.live;
    }
    return any != 0;
  }

  SB_OUTLINE void take_steps(const Plan& plan, const Real* h, int first, int last) {
    if (first < last) advance<M, Real, Group, Steps>(plan, lanes_, members_, h, first, last);
  }

  // Members in their last window all reach t_end at the same place in it, so the window is cut there.
  SB_INLINE void run_window(const Plan& plan) {
    Real h[Group];
    Real last_h[Group];
    for (int g = 0; g < Group; ++g) h[g] = last_h[g] = splat<Real>(plan.dt);
    bool some_end = false;
    each_live([&](int g, int lane, const Member<M>& member) {
      if (member.step + window_steps < plan.steps) return;
      put(last_h[g], lane, static_cast<Scalar>(plan.last_dt));
      some_end = true;
    });

    int done = 0;
    if (some_end) {
      done = static_cast<int>((plan.steps - 1) % window_steps) + 1;
      take_steps(plan, h, 0, done - 1);
      take_steps(plan, last_h, done - 1, done);
      bool some_go_on = false;
      each_live([&](int g, int lane, Member<M>& member) {
        if (member.step + window_steps < plan.steps) {
          some_go_on = true;
          return;
        }
        copy_lap(member.own, 0, lanes_[g], lane);
        end_member(plan, member, work_);
        retire(g, lane);
      });
      if (!some_go_on) return;
    }
    take_steps(plan, h, done, window_steps);

    for (Lanes<M, Real>& lanes : lanes_) drop_underflow(lanes);
    each_live([&](int g, int lane, Member<M>& member) {
      member.step += window_steps;
      if constexpr (!M::autonomous) put(lanes_[g].t, lane, static_cast<Scalar>(plan.time(member.step)));
      if (!needs_attention(plan, member)) return;
      copy_lap(member.own, 0, lanes_[g], lane);
      attend(plan, member, work_);
      copy_lap(lanes_[g], lane, member.own, 0);
      if (member.own.live == 0) retire(g, lane);
    });
  }

  Lanes<M, Real> lanes_[Group];
  Member<M> members_[Group * width];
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
template <class M>
constexpr int vectors_in_group = M::variables <= 2 ? 4 : (M::variables <= 5 ? 3 : (M::variables <= 8 ? 2 : 1));

#if !defined(SB_GROUP)
#define SB_GROUP vectors_in_group<M>
#endif
#if !defined(SB_BLOCK)
#define SB_BLOCK 8
#endif

template <class M>
using CpuPool = LanePool<M, SB_GROUP, SB_BLOCK>;

// `pool` is sizeof(CpuPool<M>) bytes on a 64-byte boundary.
template <class M>
void run_on_cpu(const Plan& plan, u64 first, u64 count, double* rows, void* pool) {
  [[maybe_unused]] const FlushDenormals flush;
  static_cast<CpuPool<M>*>(pool)->run(plan, first, count, rows);
}

}  // namespace synbasin::kernels

#if defined(SB_MODEL)
extern "C" __attribute__((visibility("default"))) const synbasin::kernels::u64 synbasin_pool_bytes =
    sizeof(synbasin::kernels::CpuPool<SB_MODEL>);

extern "C" __attribute__((visibility("default"))) void synbasin_run(const synbasin::kernels::Plan* plan,
                                                                    synbasin::kernels::u64 first,
                                                                    synbasin::kernels::u64 count, double* rows,
                                                                    void* pool) {
  synbasin::kernels::run_on_cpu<SB_MODEL>(*plan, first, count, rows, pool);
}
#endif
