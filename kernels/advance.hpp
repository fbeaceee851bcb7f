// The hot loop: steps in blocks, each followed by the observers.
#pragma once

#include "kernels/health.hpp"
#include "kernels/laps.hpp"
#include "kernels/reversals.hpp"
#include "kernels/rk4.hpp"

namespace synbasin::kernels {

#if !defined(__CUDACC__)
template <class M, class Real, int Steps>
SB_OUTLINE void trace_nodes(const Plan& plan, const Path<M, Real, Steps>& path, const Member<M>& member, bool live) {
  for (int k = member.step + path.offset == 0 ? 0 : 1; k <= path.length(); ++k) {
    const u64 step = member.step + path.offset + k;
    if (!live && static_cast<double>(step) >= member.record().steps()) return;
    double state[M::variables];
    for (int i = 0; i < M::variables; ++i) state[i] = get(path.x[k][i], 0);
    plan.tracer->node(plan.tracer->context, plan.time(step), state);
  }
}
#endif

template <class M, class Real, int Steps>
SB_INLINE void observe(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members) {
  const Bits sound = lanes.sound;
  find_extremes(path);
  watch_health(plan, lanes, path, members);
  if constexpr (M::pairs > 0) watch_reversals(plan, lanes, path, members, sound);
  if constexpr (is_judged<M>) watch_laps(plan, lanes, path, members);
#if !defined(__CUDACC__)
  if (plan.tracer != nullptr) trace_nodes(plan, path, members[0], lanes.live != 0);
#endif
}

// Takes steps `first` to `last` of the window, of length `h[g]` in vector g. No result depends on
// `Group`, on `Steps` or on where a window is cut: they only set how much work is batched.
template <class M, class Real, int Group, int Steps>
SB_INLINE void advance(const Plan& plan, Lanes<M, Real>* lanes, Member<M>* members, const Real* h, int first,
                       int last) {
  Path<M, Real, Steps> paths[Group];
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    paths[g].h = h[g];
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) paths[g].x[0][i] = lanes[g].x[i];
    // The time as the last step computed it, to the bit.
    const Real t = first == 0 ? lanes[g].t : node_time(plan, lanes[g], first - 1) + splat<Real>(plan.dt);
    M::rates(t, paths[g].x[0], lanes[g].p, paths[g].f[0]);
  }
  for (int offset = first; offset < last; offset += Steps) {
    const int steps = Steps == 1 ? 1 : min(Steps, last - offset);
    rk4<M, Real, Group>(plan, lanes, paths, offset, steps);
    Bits live = 0;
    for (int g = 0; g < Group; ++g) {
      Path<M, Real, Steps>& path = paths[g];
      path.offset = offset;
      path.steps = steps;
      if (lanes[g].live != 0) observe(plan, lanes[g], path, members + g * LaneTraits<Real>::width);
      live |= lanes[g].live;
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) {
        path.x[0][i] = path.x[steps][i];
        path.f[0][i] = path.f[steps][i];
      }
    }
    if (live == 0) break;
  }
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) lanes[g].x[i] = paths[g].x[0][i];
  }
}

}  // namespace synbasin::kernels
