// The hot loop: steps in blocks, each followed by the observers.
#pragma once

#include "kernels/core/simulation.hpp"
#include "kernels/observers/block_bound.hpp"

namespace synbasin::kernels {

template <class M, class Real, int Group, int Steps>
SB_INLINE void take_own_steps(const Plan& plan, Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, Member<M>* members,
                              int count) {
  constexpr int width = LaneTraits<Real>::width;
  SB_EACH_VECTOR paths[g].elapsed[0] = lanes[g].control.elapsed;
  for (int k = 0; k < count; ++k) {
    Trial<M, Real> trials[Group];
    if constexpr (M::surfaces > 0) {
      SB_ROLLED
      for (int g = 0; g < Group; ++g) Switches<M>::resolve(plan, lanes[g], paths[g], members + g * width);
    }
    SB_EACH_VECTOR {
      trials[g].room = lanes[g].control.left - lanes[g].control.elapsed;
      if constexpr (M::surfaces > 0) trials[g].room = Switches<M>::limit_room(lanes[g], trials[g].room);
      trials[g].h = min(lanes[g].control.h, trials[g].room);
    }
    M::Stepper::template try_steps<Group>(lanes, paths, k, trials);
    SB_EACH_VECTOR conclude_step(trials[g], lanes[g].control, paths[g], k);
    if constexpr (M::surfaces > 0) {
      SB_ROLLED
      for (int g = 0; g < Group; ++g) Switches<M>::cut(lanes[g], paths[g], members + g * width);
    }
  }
}

// The lanes with more to do in this window.
template <class M, class Real>
SB_INLINE Bits running_lanes(const Lanes<M, Real>& lanes) {
  if constexpr (!has_own_steps<M>) return lanes.live;
  return lanes.live & (less(lanes.control.elapsed, lanes.control.left) | (M::surfaces > 0 ? lanes.switching : 0));
}

// Takes steps `first` to `last` of the window; equal ones have length `h`. No result depends on
// `Group`, on `Steps` or on where a window is cut: they only set how much work is batched.
template <class M, class Real, int Group, int Steps>
SB_INLINE void advance(const Plan& plan, Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, Member<M>* members,
                       ScalarOf<Real> h, int first, int last) {
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    paths[g].h[0] = once(splat<Real>(h));
    paths[g].half = once(h * splat<Real>(0.5));
    paths[g].sixth = once(h * splat<Real>(1.0 / 6));
    paths[g].dt = once(splat<Real>(plan.dt));
    paths[g].bound = once(splat<Real>(
        sizeof(ScalarOf<Real>) == 8 ? plan.bound : plan.bound * (1 - 0x1p-20)));  // a float may round it upwards
    paths[g].rtol = once(splat<Real>(plan.rtol));
    paths[g].atol = once(splat<Real>(plan.atol));
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) paths[g].x[0][i] = lanes[g].x[i];
    // The time as the last step computed it, to the bit.
    const Real t = first == 0 ? lanes[g].t : node_time(lanes[g], paths[g].dt, first - 1) + paths[g].dt;
    M::rates(t, paths[g].x[0], lanes[g].p, paths[g].f[0]);
  }
  for (int offset = first, steps = 0; offset < last; offset += steps) {
    bool uneventful = keeps_travel<M, Steps>;
    for (int g = 0; g < Group; ++g) uneventful = uneventful && (paths[g].uneventful || lanes[g].live == 0);
    // Observers read the modes, so a block must not outlast them.
    steps = Steps == 1 || M::surfaces > 0 ? 1 : min(uneventful ? Steps : min(Steps, busy_steps), last - offset);
#if defined(SB_MARK_STEPS)
    asm volatile("pmevent 1;");  // for bench/cuda_static.py to find this loop by
#endif
    if constexpr (has_own_steps<M>) {
      take_own_steps<M, Real, Group>(plan, lanes, paths, members, steps);
    } else {
      M::Stepper::template take_equal_steps<Group>(lanes, paths, offset, steps);
    }
    Bits running = 0;
    for (int g = 0; g < Group; ++g) {
      Path<M, Real, Steps>& path = paths[g];
      path.offset = offset;
      path.steps = steps;
      if ((Steps == 1 && M::surfaces == 0) || lanes[g].live != 0) {
        Member<M>* const own_members = members + g * LaneTraits<Real>::width;
        path.sound = lanes[g].sound;
        path.uneventful = is_uneventful(lanes[g], path);
        Parts<M>::observe(plan, lanes[g], path, own_members);
      }
      running |= running_lanes(lanes[g]);
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) {
        path.x[0][i] = path.x[steps][i];
        path.f[0][i] = path.f[steps][i];
      }
    }
    if (running == 0) break;
  }
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) lanes[g].x[i] = paths[g].x[0][i];
  }
}

}  // namespace synbasin::kernels
