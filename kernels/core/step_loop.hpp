// The hot loop: steps in blocks, each followed by the observers.
#pragma once

#include "kernels/observers/health.hpp"
#include "kernels/observers/poincare_section.hpp"
#include "kernels/observers/block_bound.hpp"
#include "kernels/observers/reversals.hpp"
#include "kernels/steppers/rk4.hpp"
#include "kernels/steppers/tsit5.hpp"
#include "kernels/observers/lyapunov.hpp"

namespace synbasin::kernels {

#if !defined(__CUDACC__)
template <class M, class Real, int Steps>
SB_OUTLINE void trace_nodes(const Plan& plan, const Path<M, Real, Steps>& path, const Member<M>& member, bool live) {
  for (int k = member.step + path.offset == 0 ? 0 : 1; k <= path.length(); ++k) {
    if (!live && static_cast<double>(member.step + path.offset + k) >= member.record().steps()) return;
    if (k > 0 && get(path.step(k - 1), 0) == 0) continue;
    double state[M::variables];
    for (int i = 0; i < M::variables; ++i) state[i] = difference<double>(M::is_angle(i), get(path.x[k][i], 0), 0);
    plan.tracer->node(plan.tracer->context, path.time(plan, member, k, 0), state);
  }
}
#endif

template <class M, class Real, int Steps>
SB_INLINE void observe(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members) {
  const Bits sound = lanes.sound;
  path.uneventful = is_uneventful(lanes, path);
  if (!path.uneventful) {
    if constexpr (!keeps_extremes<M, Steps>) find_extremes(path);
    watch_health(plan, lanes, path, members);
    if constexpr (M::pairs > 0) watch_reversals(plan, lanes, path, members, sound);
  }
  if constexpr (is_judged<M>) {
    watch_laps(plan, lanes, path, members);
    if ((lanes.measuring & lanes.sound) != 0) {
      if constexpr (Steps == 1) {
        watch_lyapunov(lanes, members->own.lyapunov, path);
      } else {
        LyapunovSums<M, Real> lyapunov = lanes.lyapunov;
        watch_lyapunov(lanes, lyapunov, path);
        lanes.lyapunov = lyapunov;
      }
    }
  }
#if !defined(__CUDACC__)
  if (plan.tracer != nullptr) trace_nodes(plan, path, members[0], lanes.live != 0);
#endif
}

// Takes steps `first` to `last` of the window; with RK4 they have length `h`. No result depends on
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
    bool quiet = keeps_travel<M, Steps>;
    for (int g = 0; g < Group; ++g) quiet = quiet && (paths[g].quiet || lanes[g].live == 0);
    steps = Steps == 1 ? 1 : min(quiet ? Steps : min(Steps, busy_steps), last - offset);
#if defined(SB_MARK_STEPS)
    asm volatile("pmevent 1;");  // for bench/cuda_static.py to find this loop by
#endif
    if constexpr (M::adaptive) {
      tsit5<M, Real, Group>(lanes, paths, steps);
    } else {
      rk4<M, Real, Group>(lanes, paths, offset, steps);
    }
    Bits running = 0;
    for (int g = 0; g < Group; ++g) {
      Path<M, Real, Steps>& path = paths[g];
      path.offset = offset;
      path.steps = steps;
      if (Steps == 1 || lanes[g].live != 0) observe(plan, lanes[g], path, members + g * LaneTraits<Real>::width);
      running |= lanes[g].live & (M::adaptive ? less(lanes[g].control.elapsed, lanes[g].control.left) : ~0U);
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
