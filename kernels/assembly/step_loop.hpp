// The hot loop: steps in blocks, each followed by the observers.
#pragma once

#include "kernels/assembly/block_bound.hpp"
#include "kernels/assembly/parts.hpp"

namespace synbasin::kernels {

// The lanes with more to do in this window.
template <class M, class Real>
SB_INLINE Bits running_lanes(const Lanes<M, Real>& lanes) {
  if constexpr (!has_own_steps<M>) return lanes.live;
  return lanes.live &
         (less(lanes.control.elapsed, lanes.control.left) | (is_needed<M, cut_need> ? lanes.switching : 0));
}

// Returns how many it took: fewer than `count` if all lanes have reached their end.
template <class M, class Real, int Group, int Steps>
SB_INLINE int take_own_steps(const Plan& plan, Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, Member<M>* members,
                             int count) {
  constexpr int width = LaneTraits<Real>::width;
  SB_EACH_VECTOR paths[g].elapsed[0] = lanes[g].control.elapsed;
  for (int k = 0; k < count; ++k) {
    SB_LOCAL(trials, Trial<M, Real>[Group]);
    SB_ROLLED
    for (int g = 0; g < Group; ++g) Parts<M>::before_step(plan, lanes[g], paths[g], k, members + g * width);
    SB_EACH_VECTOR {
      trials[g].room = lanes[g].control.left - lanes[g].control.elapsed;
      Parts<M>::limit_step(lanes[g], members + g * width, trials[g].room);
      trials[g].h = min(lanes[g].control.h, trials[g].room);
    }
    M::Stepper::template try_steps<Group>(lanes, paths, k, trials);
    SB_EACH_VECTOR conclude_step(trials[g], lanes[g].control, paths[g], k);
    SB_ROLLED
    for (int g = 0; g < Group; ++g) Parts<M>::cut_step(lanes[g], paths[g], members + g * width);
    SB_EACH_VECTOR Parts<M>::after_step(lanes[g], paths[g], k, members + g * width);
    Bits running = 0;
    SB_EACH_VECTOR running |= running_lanes(lanes[g]);
    if (Steps > 1 && running == 0) return k + 1;
  }
  return count;
}

// Makes node 0 of each path, at step `first` of the window. Equal steps have length `h`.
template <int Group, class M, class Real, int Steps>
SB_INLINE void begin_paths(const Plan& plan, const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, ScalarOf<Real> h,
                           int first) {
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    paths[g].h[0] = once(splat<Real>(h));
    paths[g].half = once(h * splat<Real>(0.5));
    paths[g].sixth = once(h * splat<Real>(1.0 / 6));
    paths[g].dt = once(splat<Real>(plan.dt));
    paths[g].bound = once(splat<Real>(
        sizeof(ScalarOf<Real>) == 8 ? plan.bound : plan.bound * (1 - 0x1p-20)));  // a float may round it upwards
    paths[g].rtol = once(splat<Real>(plan.rtol));
    paths[g].is_traced = Steps > 1 && plan.tracer != nullptr;
    paths[g].atol = once(splat<Real>(plan.atol));
    if constexpr (Path<M, Real, Steps>::has_scales) {
      each_of<M::variables>([&path = paths[g], scales = plan.numbers + plan.scales](int i) SB_LAMBDA {
        path.units[i] = splat<Real>(scales[2 * i]);
        path.origins[i] = splat<Real>(scales[2 * i + 1]);
      });
    }
    assign(paths[g].x[0], lanes[g].x);
    // A window of unequal steps is cut only where the path is in scratch memory, and so still has its slopes.
    if (has_own_steps<M> && first > 0) continue;
    // The time as the last step computed it, to the bit.
    const Real t = first == 0 ? lanes[g].t : node_time(lanes[g], paths[g].dt, first - 1) + paths[g].dt;
    M::rates(t, paths[g].x[0], lanes[g].p, paths[g].f[0]);
  }
}

template <int Group, class M, class Real, int Steps>
SB_INLINE void take_block(const Plan& plan, Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, Member<M>* members,
                          int offset, int steps) {
  if constexpr (has_own_steps<M>) {
    steps = take_own_steps<M, Real, Group>(plan, lanes, paths, members, steps);
  } else {
    SB_EACH_VECTOR Parts<M>::before_block(plan, paths[g], members + g * LaneTraits<Real>::width, offset, steps);
    M::Stepper::template take_equal_steps<Group>(lanes, paths, offset, steps);
  }
  SB_EACH_VECTOR {
    paths[g].offset = offset;
    paths[g].steps = steps;
  }
}

// Then the block's last node becomes the first of the next.
template <class M, class Real, int Steps>
SB_INLINE void observe_block(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members,
                             bool may_be_slow) {
  if ((Steps == 1 && !is_needed<M, cut_need>) || lanes.live != 0) {
    path.sound = lanes.sound;
    path.may_be_slow = may_be_slow;
    path.uneventful = is_uneventful(lanes, path);
    if constexpr (!keeps_extremes<M, Steps>) {
      if (!path.uneventful) find_extremes(path);
    }
    Parts<M>::screen(plan, lanes, path, members);
    Parts<M>::observe(plan, lanes, path, members);
    if constexpr (has_all_detectors<M>)
      while_ignoring(path, [&]() SB_LAMBDA { Parts<M>::watch(plan, lanes, path, members); });
  }
  each_of<M::variables>([&path](int i) SB_LAMBDA {
    path.x[0][i] = path.x[path.length()][i];
    path.f[0][i] = path.f[path.length()][i];
  });
}

// Takes steps `first` to `last` of the window. No result depends on `Group`, on `Steps` or on where a window is cut:
// they only set how much work is batched.
template <class M, class Real, int Group, int Steps>
SB_INLINE void advance(const Plan& plan, Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, Member<M>* members,
                       ScalarOf<Real> h, int first, int last) {
  begin_paths<Group>(plan, lanes, paths, h, first);
  for (int offset = first, steps = 0; offset < last; offset += steps) {
    bool uneventful = keeps_travel<M, Steps>;
    for (int g = 0; g < Group; ++g) uneventful = uneventful && (paths[g].uneventful || lanes[g].live == 0);
    // Observers read the modes, so a block must not outlast them.
    steps = is_needed<M, cut_need> ? 1 : min(uneventful ? Steps : min(Steps, busy_steps), last - offset);
    take_block<Group>(plan, lanes, paths, members, offset, steps);
    Bits running = 0;
    for (int g = 0; g < Group; ++g) {
      observe_block(plan, lanes[g], paths[g], members + g * LaneTraits<Real>::width, true);
      running |= running_lanes(lanes[g]);
    }
    if (running == 0) break;
  }
  SB_EACH_VECTOR assign(lanes[g].x, paths[g].x[0]);
}

// After the last step of a window. CPUs flush denormals and GPUs keep them, so both drop a variable well before that.
template <class M, class Real>
SB_INLINE void end_window(Lanes<M, Real>& lanes, Member<M>* members) {
  Parts<M>::end_window(lanes, members);
  each_of<M::variables>([&lanes](int i) SB_LAMBDA {
    lanes.x[i] = fabs(lanes.x[i]) < splat<Real>(Precision<typename M::Scalar>::underflow) ? Real{} : lanes.x[i];
  });
}

}  // namespace synbasin::kernels
