// Finds where a step first takes a guard out of its bounds, on the dense output.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/switches/modes.hpp"

namespace synbasin::kernels {

// Where in a step each guard is looked at, besides the ends. No simple fraction, so that no period fits it.
constexpr double guard_probe = 0.381966011250105;

// The lanes in which a guard may have left its bounds in the one step of `path`. A cubic lies within the hull of its
// Bezier points, and the probe shows how far the guard is from being one.
template <class M, class Real, int Steps>
SB_INLINE Bits lanes_near_switch(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
  constexpr int n = M::variables;
  constexpr double s = guard_probe;
  SB_LOCAL(guards, Real[3][2 * count_guards<M>]);
  SB_ROLLED
  for (int place = 0; place < 3; ++place) {
    SB_LOCAL(x, Real[2 * n]);
    for (int i = 0; i < n; ++i) {
      x[i] = path.x[min(place, 1)][i];
      x[n + i] = place == 0 ? path.departure(0)[i] : path.f[1][i];
    }
    if (place == 2) path.interpolate(0, s, x);
    const Real elapsed = place == 2 ? fma(splat<Real>(s), path.h[0], path.elapsed[0]) : path.elapsed[min(place, 1)];
    M::guards(lanes.t + elapsed, x, lanes.p, guards[place]);
  }
  Bits near = 0;
  for (int q = 0; q < count_guards<M>; ++q) {
    const Real from = guards[0][2 * q];
    const Real to = guards[1][2 * q];
    const Real early = fma(guards[0][2 * q + 1], path.h[0] * splat<Real>(1.0 / 3), from);
    const Real late = fma(guards[1][2 * q + 1], path.h[0] * splat<Real>(-1.0 / 3), to);
    const Real cubic = from + (early - from) * splat<Real>(3 * s * (1 - s) * (1 - s)) +
                       (late - from) * splat<Real>(3 * s * s * (1 - s)) + (to - from) * splat<Real>(s * s * s);
    Real doubt = fabs(guards[2][2 * q] - cubic) * splat<Real>(4);
    if (is_of_kind<M>(q, curved_kind)) doubt += (fabs(early - from) + fabs(late - to)) * splat<Real>(0.25);
    near |= less(min(min(early, late), min(from, to)) - doubt, lanes.bounds.low[q]) |
            less(lanes.bounds.high[q], max(max(early, late), max(from, to)) + doubt);
    near |= less(to, lanes.bounds.low[q]) | less(lanes.bounds.high[q], to);
  }
  return near & lanes.live & less(Real{}, path.h[0]);
}

// One lane's step.
template <class M>
struct SwitchSearch {
  using Scalar = typename M::Scalar;

  StepCurve<M> curves[M::variables];
  Scalar window;  // the time at which it began, as the equations see it
  Scalar elapsed;
  Scalar h;

  double share = 1;  // of the step that stands
  bool found = false;
  bool too_long = false;  // to tell
  int guard = 0;
  int way = 0;

  [[nodiscard]] SB_INLINE Scalar elapsed_at(double s) const { return elapsed + static_cast<Scalar>(s * h); }

  // The state and then its slope.
  SB_OUTLINE void state_at(double s, Scalar* x) const {
    for (int i = 0; i < M::variables; ++i) {
      x[i] = static_cast<Scalar>(curves[i].at(s));
      x[M::variables + i] = static_cast<Scalar>(curves[i].slope(s) / h);
    }
  }

  SB_OUTLINE void run(const Member<M>& member) {
    const Guards<M> from = guards_at(member, 0);
    const Guards<M> to = guards_at(member, 1);
    const Guards<M> probed = guards_at(member, guard_probe);
    for (int q = 0; q < count_guards<M> && !too_long; ++q) {
      const double low = member.scalar.bounds.low[q];
      const double high = member.scalar.bounds.high[q];
      const auto cubic = Curve<>::through(from.value(q), h * from.slope(q), to.value(q), h * to.slope(q));
      const double swing = fabs(cubic.c[1]) + cubic.curvature();
      const double doubt =
          max(fabs(probed.value(q) - cubic.at(guard_probe)), fabs(h * probed.slope(q) - cubic.slope(guard_probe)) / 4);
      const bool is_near = !(from.value(q) - swing - 4 * doubt >= low && from.value(q) + swing + 4 * doubt <= high);
      if (!is_near || (low == -infinity() && high == infinity())) continue;
      too_long = is_of_kind<M>(q, curved_kind) && doubt > resolved * swing + Precision<Scalar>::tie * fabs(cubic.c[0]);
      if (!too_long) search(member, q, cubic, doubt, to.value(q));
    }
    if (too_long) share = 0;
  }

 private:
  // A cubic must follow a curved guard to this share of its swing, or the step may hide several crossings.
  static constexpr double resolved = 3e-4;

  [[nodiscard]] SB_INLINE Guards<M> guards_at(const Member<M>& member, double s) const {
    SB_LOCAL(x, Scalar[2 * M::variables]);
    Guards<M> guards;
    state_at(s, x);
    guards.read(window + elapsed_at(s), x, member.scalar.p);
    return guards;
  }

  SB_INLINE void search(const Member<M>& member, int q, const Curve<>& cubic, double doubt, double end) {
    // Just after a switch, rounding may have left the guard outside. That is no crossing.
    const double low = min<double>(member.scalar.bounds.low[q], cubic.c[0]);
    const double high = max<double>(member.scalar.bounds.high[q], cubic.c[0]);
    double places[3] = {0, 0, 1};
    cubic.turns(places[0], places[1]);
    // Where the cubic cannot tell whether the guard grazes a bound, the guard's own turn is found.
    for (double& s : places) {
      const bool grazes = min(fabs(cubic.at(s) - low), fabs(cubic.at(s) - high)) < 4 * doubt;
      for (int pass = 0; grazes && pass < 4 && s > 0 && s < 1; ++pass)
        s = max(0.0, s - h * guards_at(member, s).slope(q) / (2 * cubic.c[2] + 6 * cubic.c[3] * s));
    }
    double left = 0;
    double left_value = cubic.c[0];
    for (const double place : places) {
      const double right = min(place, share);
      if (!(right > left)) continue;
      const double value = right == 1 ? end : guards_at(member, right).value(q);
      const int side = value > high ? 1 : (value < low ? -1 : 0);
      if (side != 0) {
        const double bound = side > 0 ? member.scalar.bounds.high[q] : member.scalar.bounds.low[q];
        const double root =
            side * (left_value - bound) >= 0 ? left : far_side(member, q, side, bound, left, left_value, right, value);
        if (is_real(member, q, side, root)) {
          share = root;
          found = true;
          guard = q;
          way = side;
          return;
        }
        too_long = right == share;
      }
      left = right;
      left_value = value;
    }
  }

  // The dense output may dip through a surface that the flow leads away from.
  [[nodiscard]] SB_INLINE bool is_real(const Member<M>& member, int q, int side, double s) const {
    if (q >= M::surfaces || M::slide_of(q) == no_slide) return true;
    SB_LOCAL(x, Scalar[2 * M::variables]);
    state_at(s, x);
    const Position<M> beyond = position_beyond(member, window + elapsed_at(s), x, q, side);
    return beyond.sliding || beyond.mode != member.scalar.p[M::first_mode + q];
  }

  // The first place at or past the bound, by Newton's method within a bracket. Near the root, each step goes a little
  // further than it asks, so that the bracket closes from both sides.
  [[nodiscard]] SB_OUTLINE double far_side(const Member<M>& member, int q, int side, double bound, double left,
                                           double left_value, double right, double right_value) const {
    constexpr double epsilon = Precision<Scalar>::epsilon;
    const double clock = is_of_kind<M>(q, of_time_kind) ? fabs(window + elapsed) / h : 0;
    double s = left + (right - left) * (left_value - bound) / (left_value - right_value);
    double grain = 2 * epsilon;
    for (int pass = 0; pass < 200; ++pass) {
      if (!(s > left && s < right)) s = (left + right) / 2;
      const Guards<M> guards = guards_at(member, s);
      const double excess = side * (guards.value(q) - bound);
      (excess >= 0 ? right : left) = s;
      if (excess == 0 || right - left <= 2 * grain * (s + clock)) break;
      const double change = -excess / (side * guards.slope(q) * h);
      if (change * change < epsilon * (s + clock) * (s + clock) / 16) grain *= 2;
      s += change + (excess >= 0 ? -0.25 : 0.25) * grain * (s + clock);
    }
    return right;
  }
};

}  // namespace synbasin::kernels
