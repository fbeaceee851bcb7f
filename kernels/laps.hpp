// Observer: returns to a plane across the flow. cycle.hpp judges the laps that they cut the path into.
#pragma once

#include "kernels/cycle.hpp"
#include "kernels/hermite.hpp"

namespace synbasin::kernels {

template <class M, class Real>
SB_INLINE Bits behind_plane(const Lanes<M, Real>& lanes, const Real* x) {
  Real height = lanes.normal[0] * (x[0] - lanes.anchor[0]);
  SB_UNROLL
  for (int i = 1; i < M::variables; ++i) height = fma(lanes.normal[i], x[i] - lanes.anchor[i], height);
  return less(height, Real{});
}

// Adds nodes `first` to `last` to the lap's integrals. Measured from the anchor, the first two integrands
// vanish at both ends of the lap, so its partial steps need no care.
template <class M, class Real, int Steps>
SB_INLINE void survey(Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int first, int last) {
  for (int k = first; k <= last; ++k) {
    Real mix{};
    Real invasion[M::variables];
    M::invasion(Real{}, path.x[k], lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) mix = fma(splat<Real>(area_weight(i)), path.f[k][i], mix);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real part = (path.x[k][i] - lanes.anchor[i]) * path.h;
      lanes.sum[i] += part;
      lanes.area[i] = fma(part, mix, lanes.area[i]);
      if (M::is_species(i)) lanes.invasion[i] = fma(invasion[i], path.h, lanes.invasion[i]);
    }
  }
}

template <class M, class Real, int Steps>
SB_INLINE void cross_plane(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, Member<M>& member,
                           int lane, int k) {
  const double h = get(path.h, lane);
  const auto curve = [&](int i) {
    return Hermite::through(get(path.x[k][i], lane), h * get(path.f[k][i], lane), get(path.x[k + 1][i], lane),
                            h * get(path.f[k + 1][i], lane));
  };
  Hermite height{0, 0, 0, 0};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    const Hermite part = curve(i);
    const double normal = get(lanes.normal[i], lane);
    height = {height.c0 + normal * (part.c0 - get(lanes.anchor[i], lane)), height.c1 + normal * part.c1,
              height.c2 + normal * part.c2, height.c3 + normal * part.c3};
  }
  const double end = height.at(1);
  const double s = height.c0 >= 0 ? 0 : (end <= 0 ? 1 : height.root(0, height.c0, 1, end));
  copy_lap(member.own, 0, lanes, lane);
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) member.own.x[i] = static_cast<typename M::Scalar>(curve(i).at(s));
  end_lap(plan, member, plan.time(member.step + path.offset + k) + s * h);
  copy_lap(lanes, lane, member.own, 0);
}

template <class M, class Real>
SB_INLINE void widen_lap(Lanes<M, Real>& lanes, const Real* low, const Real* high) {
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    lanes.low[i] = min(lanes.low[i], low[i]);
    lanes.high[i] = max(lanes.high[i], high[i]);
  }
}

template <class M, class Real, int Steps>
SB_INLINE void watch_laps(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                          Member<M>* members) {
  if constexpr (Steps > 1) {
    Bits behind = lanes.behind;
    Bits crossed = 0;
    for (int k = 1; k <= path.steps; ++k) {
      const Bits now = behind_plane(lanes, path.x[k]);
      crossed |= behind & ~now;
      behind = now;
    }
    if ((crossed & lanes.sound) == 0) {
      lanes.behind = behind;
      widen_lap(lanes, path.low, path.high);
      if ((lanes.surveying & lanes.sound) != 0) survey(lanes, path, 1, path.steps);
      return;
    }
  }
  for (int k = 0; k < path.length(); ++k) {
    const Bits now = behind_plane(lanes, path.x[k + 1]);
    Bits crossed = lanes.behind & ~now & lanes.sound;
    lanes.behind = now;
    for (; crossed != 0; crossed &= crossed - 1) {
      const int lane = lowest_lane(crossed);
      cross_plane(plan, lanes, path, members[lane], lane, k);
    }
    widen_lap(lanes, path.x[k + 1], path.x[k + 1]);
    if ((lanes.surveying & lanes.sound) != 0) survey(lanes, path, k + 1, k + 1);
  }
}

}  // namespace synbasin::kernels
