// Finds where a noisy step first takes a guard out of its bounds. Between the step's ends the guard is a Brownian
// bridge, which may pass a bound and come back. It needs more of the model:
//   guard_variances(t, x, p, out)   how fast the variance of each guard grows, and then that times its slope against
//                                   the guard.
//   noise_towards(t, x, p, out)     the way that noise moves the state as it raises a sum of the guards, whose weights
//                                   follow the state in x.
//   kick(t, x, p, out)              see steppers/kicks.hpp
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/math/random.hpp"
#include "kernels/switches/modes.hpp"

namespace synbasin::kernels {

// How far a guard is from a bound, in units of its noise on the way there, whose variance is taken to be linear.
template <class Real>
SB_INLINE Real noisy_distance(Real gap, Real side, Real variance, Real slope) {
  const Real at_bound = fma(gap * side, slope / variance, variance);
  return (gap + gap) / (sqrt(variance) + sqrt(at_bound > Real{} ? at_bound : Real{}));
}

// A bridge passes a bound if the product of its ends' distances from it is under half its length times an exponential
// draw. The observers use the same draw, so they agree with the events: see observers/bridge.hpp.
template <class M, class Real, int Steps>
SB_INLINE Bits lanes_near_passage(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
  SB_LOCAL(guards, Real[2][2 * count_guards<M>]);
  SB_LOCAL(variances, Real[2][2 * count_guards<M>]);
  SB_LOCAL(x, Real[2 * M::variables]);
  set_to_zero<Real>(x);
  SB_ROLLED
  for (int end = 0; end < 2; ++end) {
    for (int i = 0; i < M::variables; ++i) x[i] = path.x[end][i];
    M::guards(lanes.t + path.elapsed[end], x, lanes.p, guards[end]);
    M::guard_variances(lanes.t + path.elapsed[end], x, lanes.p, variances[end]);
  }
  Bits near = 0;
  for (int q = 0; q < M::surfaces; ++q) {
    SB_UNROLL
    for (int way = -1; way <= 1; way += 2) {
      const Real side = splat<Real>(way);
      const Real bound = way > 0 ? lanes.bounds.high[q] : lanes.bounds.low[q];
      const Real gaps[2] = {side * (bound - guards[0][2 * q]), side * (bound - guards[1][2 * q])};
      near |= less(gaps[1], Real{});
      if (is_of_kind<M>(q, of_time_kind) || less(gaps[0], splat<Real>(infinity())) == 0) continue;
      const Real product = noisy_distance(gaps[0], side, variances[0][q], variances[0][M::surfaces + q]) *
                           noisy_distance(gaps[1], side, variances[1][q], variances[1][M::surfaces + q]);
      near |= less(product + product, path.h[0] * path.exponential[0]);
    }
  }
  return near & lanes.live & less(Real{}, path.h[0]);
}

// One lane's step.
template <class M>
struct Passage {
  using Scalar = typename M::Scalar;
  const Member<M>& member;
  const Scalar* from;
  Scalar* to;  // it becomes the state on the surface
  Scalar start;
  Scalar end;
  double exponential;

  double share = 2;  // of the step that stands
  int guard = 0;
  int way = 0;

  SB_OUTLINE bool find() {
    SB_LOCAL(x, Scalar[2 * n]);
    SB_LOCAL(variances, Scalar[2][2 * count_guards<M>]);
    Guards<M> ends[2];
    set_to_zero<Scalar>(x);
    for (int k = 0; k < 2; ++k) {
      for (int i = 0; i < n; ++i) x[i] = k == 0 ? from[i] : to[i];
      ends[k].read(k == 0 ? start : end, x, member.scalar.p);
      M::guard_variances(k == 0 ? start : end, x, member.scalar.p, variances[k]);
    }
    double span = 0;
    for (int q = 0; q < M::surfaces; ++q) {
      for (int side = -1; side <= 1; side += 2) {
        const double bound = bound_of(q, side);
        const double before = side * (bound - ends[0].value(q));
        const double after = side * (bound - ends[1].value(q));
        const double early = noisy_distance<double>(before, side, variances[0][q], variances[0][M::surfaces + q]);
        const double late = noisy_distance<double>(after, side, variances[1][q], variances[1][M::surfaces + q]);
        const bool has_noise = fabs(early * late) < infinity();
        const double when =
            has_noise ? share_at_passage(q, early, late, end - start) : share_at_passage(q, before, after, 0);
        if (!(when < share)) continue;
        share = when;
        guard = q;
        way = side;
        span = before + fabs(after);
      }
    }
    if (share < 1 && !moves_to_surface(span)) share = way * (ends[1].value(guard) - bound_of(guard, way)) > 0 ? 1 : 2;
    return share <= 1;
  }

 private:
  static constexpr int n = M::variables;
  // A path that begins within this share of the step's deviation from a bound has just been put there. It would pass
  // again at once, without end, so only where the step ends counts.
  static constexpr double on_bound = 1e-4;
  // The state is put past the surface by this share of the step's move, or by more if rounding needs that.
  static constexpr double overshoot = 1e-9;

  [[nodiscard]] SB_INLINE double bound_of(int q, int side) const {
    return side > 0 ? member.scalar.bounds.high[q] : member.scalar.bounds.low[q];
  }

  [[nodiscard]] SB_INLINE u64 bits_for(int purpose) const {
    return stream_at(bit_cast<u64>(exponential), static_cast<u64>(purpose));
  }

  // Over 1 if there is none. The time before the passage, over the time after it, has an inverse Gaussian law, which is
  // drawn by the method of Michael, Schucany and Haas (1976).
  [[nodiscard]] SB_INLINE double share_at_passage(int q, double before, double after, double variance) const {
    const bool is_clock = is_of_kind<M>(q, of_time_kind) && !is_of_kind<M>(q, curved_kind);
    if (is_clock || !(before > on_bound * sqrt(variance))) return after < 0 ? 1 : 2;
    if (!(before * after < 0.5 * variance * exponential) || after == 0) return 2;
    const u64 bits = bits_for(M::Stepper::noises + q);
    const double normal = normal_pair<double>(bits).first;
    const double spread = normal * normal * variance / (2 * before * fabs(after));
    const double factor = 1 + spread + sqrt(spread * (2 + spread));
    const bool is_early = (one_to_two<double, 40>(stream_at(bits, u64{0})) - 1) * (1 + factor) < factor;
    const double ratio = before / fabs(after) * (is_early ? 1 / factor : factor);
    return ratio / (1 + ratio);
  }

  // The bridge's own state at that time, moved onto the surface as the noise would move it.
  SB_INLINE bool moves_to_surface(double span) {
    const auto t = static_cast<Scalar>(start + share * (end - start));
    SB_LOCAL(given, Scalar[n + M::Stepper::noises + M::surfaces + 1]);
    SB_LOCAL(x, Scalar[2 * n]);
    for (int i = 0; i < n; ++i) given[i] = static_cast<Scalar>(from[i] + share * (to[i] - from[i]));
    for (int j = 0; j < M::Stepper::noises; ++j)
      given[n + j] = static_cast<Scalar>(normal_pair<double>(bits_for(j)).first);
    given[n + M::Stepper::noises] = static_cast<Scalar>(share * (1 - share) * (end - start));
    M::kick(t, given, member.scalar.p, x);
    for (int q = 0; q < M::surfaces; ++q) given[n + q] = q == guard ? 1 : 0;
    M::noise_towards(t, given, member.scalar.p, x + n);
    bool is_noisy = false;
    for (int i = 0; i < n; ++i) is_noisy = is_noisy || x[n + i] != 0;
    for (int i = 0; i < n && !is_noisy; ++i) x[n + i] = to[i] - from[i];

    constexpr int most_passes = 12;
    double margin = overshoot * span;
    for (int pass = 0; pass < most_passes; ++pass, margin *= 4) {
      Guards<M> here;
      here.read(t, x, member.scalar.p);
      const double excess = way * (here.value(guard) - bound_of(guard, way));
      if (excess >= 0 && excess <= 2 * margin) {
        for (int i = 0; i < n; ++i) to[i] = M::is_species(i) && x[i] < 0 ? given[i] : x[i];
        return true;
      }
      // A guard's slope has a part for the time, which stands still here.
      Guards<M> standing;
      SB_LOCAL(still, Scalar[2 * n]);
      for (int i = 0; i < 2 * n; ++i) still[i] = i < n ? x[i] : 0;
      standing.read(t, still, member.scalar.p);
      const double length = way * (margin - excess) / (here.slope(guard) - standing.slope(guard));
      for (int i = 0; i < n; ++i) x[i] = static_cast<Scalar>(x[i] + length * x[n + i]);
    }
    return false;
  }
};

}  // namespace synbasin::kernels
