// What a path's variables do together: each one's correlation with a fixed, bent mix of them all.
//
// No correlation depends on where the path was entered, but each changes with the phases between the variables, and
// with their phase against a forcing. The bend brings in harmonics, so it also tells apart phases locked two to one.
#pragma once

#include "kernels/core/part.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

// Irregular in size and sign, so that no symmetry of a model leaves the mix unchanged.
SB_INLINE constexpr double mix_weight(int variable) {
  const u32 hash = static_cast<u32>((variable + 1) * (variable + 1)) * 2654435769U;
  return ((hash >> 31) != 0 ? 1 : -1) * (0.6 + 0.8 * (hash >> 12 & 0xffffU) / 65536);
}

// Nearly the sine, from two parabolas. It stands in for an angle that goes round.
template <class Real>
SB_INLINE Real wave(Real angle) {
  const Real share = (angle - whole_turns(angle)) * splat<Real>(2 / half_turn);
  return share * (splat<Real>(2) - fabs(share));
}

template <class M>
SB_INLINE constexpr bool has_angles() {
  bool any = false;
  for (int i = 0; i < M::variables; ++i) any = any || M::is_angle(i);
  return any;
}

// Integrals over a stretch of path. Their integrands vanish at its origin, so the partial steps at the ends of a
// closed one need no care.
template <class Real, int N>
struct Covariances {
  Real sum[N];
  Real squares[N];
  Real products[N];  // with the bent mix
  Real bent_sum;
  Real bent_squares;

  template <class Other>
  SB_INLINE void add(const Covariances<Other, N>& more, Real factor) {
    for (int i = 0; i < N; ++i) {
      sum[i] += factor * more.sum[i];
      squares[i] += factor * more.squares[i];
      products[i] += factor * more.products[i];
    }
    bent_sum += factor * more.bent_sum;
    bent_squares += factor * more.bent_squares;
  }
};

// How a stretch is measured: each variable against its own swing, so units do not matter.
template <class M, class Real, int N>
struct Mix {
  Real weight[N];
  Real goes_round[at_least_one(has_angles<M>() ? N : 0)];  // 1 or 0
  Real base;                                               // the mix at the origin, without the waves
  Real bent;                                               // its bent value there
  Real frequency;                                          // of a forcing
  Real forcing_weight;
};

// One variable's share in the mix that is to be set up.
struct Swing {
  double centre;
  double range;
  double scale;  // the range, or more for a variable that hardly moves
  bool goes_round;
};

// The state's parts in the mix, and the mix bent. A wave is read a radian further on for the angle's own part, since
// in step with the mix it could not tell a lead from a lag.
template <class M, class Real, int N>
SB_INLINE Real measure_mix(const Mix<M, Real, N>& mix, const Real* origin, const Real* x, Real t, Real* parts) {
  Real total = mix.base;
  SB_UNROLL
  for (int i = 0; i < N; ++i) {
    Real part = parts[i] = fma(x[i], mix.weight[i], -(origin[i] * mix.weight[i]));
    if (M::is_angle(i)) {
      const auto round = mix.goes_round[has_angles<M>() ? i : 0] > Real{};
      const Real radian = splat<Real>(1);
      parts[i] = round ? mix.weight[i] * (wave(x[i] + radian) - wave(origin[i] + radian)) : part;
      part = round ? mix.weight[i] * wave(x[i]) : part;
    }
    total += part;
  }
  if constexpr (M::forced) total = fma(mix.forcing_weight, wave(mix.frequency * t), total);
  return splat<Real>(1) / fma(total, total, splat<Real>(1)) - mix.bent;
}

// `swing_of(i)` gives a Swing. The path is at `origin` at the time `t`, as the equations see it.
template <class M, class Scalar, int N, class SwingOf>
SB_INLINE void set_up_mix(Mix<M, Scalar, N>& mix, const Scalar* origin, double t, double forcing_period,
                          SwingOf swing_of) {
  // Off the top of the bell, where it has both slope and curvature.
  constexpr double bell_offset = -0.8;
  constexpr double still = 1e-4;  // keeps the weights finite
  double squares = M::forced ? 1 : still;
  for (int i = 0; i < N; ++i) {
    const Swing swing = swing_of(i);
    const double size = mix_weight(i) * swing.range / swing.scale;
    squares += size * size;
  }
  const double norm = 1 / sqrt(squares);
  double base = bell_offset;
  for (int i = 0; i < N; ++i) {
    const Swing swing = swing_of(i);
    mix.weight[i] = static_cast<Scalar>(norm * mix_weight(i) * (swing.goes_round ? 1 : 2 / swing.scale));
    if constexpr (has_angles<M>()) mix.goes_round[i] = swing.goes_round ? 1 : 0;
    if (!swing.goes_round) base += mix.weight[i] * (origin[i] - swing.centre);
  }
  mix.base = static_cast<Scalar>(base);
  mix.frequency = static_cast<Scalar>(M::forced ? full_turn / forcing_period : 0);
  mix.forcing_weight = static_cast<Scalar>(norm);
  mix.bent = 0;
  Scalar parts[N];
  mix.bent = measure_mix(mix, origin, origin, static_cast<Scalar>(t), parts);
}

// Equal steps each count 1, and others their length `h`.
template <class M, class Real, int N>
SB_INLINE void add_step(Covariances<Real, N>& sums, const Mix<M, Real, N>& mix, const Real* origin, const Real* x,
                        Real t, Real h) {
  Real parts[N];
  const Real bent = measure_mix(mix, origin, x, t, parts);
  SB_UNROLL
  for (int i = 0; i < N; ++i) {
    const Real part = has_own_steps<M> ? parts[i] * h : parts[i];
    sums.sum[i] += part;
    sums.squares[i] = fma(part, parts[i], sums.squares[i]);
    sums.products[i] = fma(part, bent, sums.products[i]);
  }
  const Real weighed = has_own_steps<M> ? bent * h : bent;
  sums.bent_sum += weighed;
  sums.bent_squares = fma(weighed, bent, sums.bent_squares);
}

struct Signature {
  double offset;  // of the mean from the origin
  double spread;  // the standard deviation
  double correlation;
};

// Of variable i, from integrals over `duration`. `scale` is as in its Swing.
template <class M, class Scalar, class Number, int N>
SB_INLINE Signature signature_of(const Covariances<Number, N>& sums, const Mix<M, Scalar, N>& mix, int i,
                                 double duration, double scale) {
  // What swings less than this share of its scale is noise, and correlates with nothing.
  constexpr double least_swing = 0.03;
  const bool round = M::is_angle(i) && mix.goes_round[has_angles<M>() ? i : 0] > 0;
  const double floor = least_swing * mix.weight[i] * (round ? 2 : scale);
  const double mean = sums.sum[i] / duration;
  const double bent_mean = sums.bent_sum / duration;
  const double variance = max(sums.squares[i] / duration - mean * mean, 0.0);
  const double bent_variance = max(sums.bent_squares / duration - bent_mean * bent_mean, 0.0);
  const double both = (variance + floor * floor) * (bent_variance + least_swing * least_swing);
  return {mean / mix.weight[i], sqrt(variance) / fabs(mix.weight[i]),
          both > 0 ? (sums.products[i] / duration - mean * bent_mean) / sqrt(both) : 0};
}

}  // namespace synbasin::kernels
