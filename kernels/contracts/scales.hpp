// What the detectors measure each variable against. No origin changes it, and a start only through the digits that its
// own rounding takes.
#pragma once

#include "kernels/contracts/member.hpp"
#include "kernels/contracts/place.hpp"

namespace synbasin::kernels {

// Steps of a fixed length state no tolerance, so they are given this one.
constexpr double fixed_step_rtol = 1e-9;
// What decays to zero never becomes small beside itself. It counts as gone at this share of how far it has ranged.
constexpr double vanished_share = 1e-11;

template <class M>
SB_INLINE void note_value(Member<M>& member, int i, double x) {
  member.scales.low[i] = min(member.scales.low[i], x);
  member.scales.high[i] = max(member.scales.high[i], x);
}

// How far a variable has ranged so far. It decides when a test is worth making, and never what the answer is.
template <class M>
SB_INLINE double extent_of(const Member<M>& member, int i) {
  const double extent = member.scales.high[i] - member.scales.low[i];
  return M::is_angle(i) ? min(extent, half_turn) : extent;
}

// The least difference from `x` that the solver tells apart.
template <class M>
SB_INLINE double resolution(const Member<M>& member, int i, double x) {
  const double size = M::is_angle(i) ? 1 : member.size_of(i, x);
  const double floor = member.scales.rounding[i] + Precision<typename M::Scalar>::underflow;
  if constexpr (M::Stepper::adaptive)
    return floor +
           tolerances_of_jitter *
               (member.rtol * size + (M::is_species(i) ? min(member.atol_of(i), fabs(x) - size) : member.atol_of(i)));
  return floor + fixed_step_rtol * size + (M::is_species(i) ? 0 : vanished_share * extent_of(member, i));
}

// Works out what rounding makes of each variable: that of its rate's terms, for as long as the variable remembers it.
template <class M>
SB_OUTLINE void measure_rounding(Member<M>& member, double longest_memory) {
  using Scalar = typename M::Scalar;
  using Limits = Precision<Scalar>;
  constexpr int n = M::variables;
  double p[at_least_one(M::constants)];
  double x[2 * n];
  double terms[2 * n];
  for (int k = 0; k < M::constants; ++k) p[k] = member.scalar.p[k];
  for (int i = 0; i < n; ++i) x[n + i] = fabs(x[i] = member.scalar.x[i]);
  // A variable that holds only rounding hands it on to those that it drives.
  constexpr int longest_chain = 3;
  bool hands_on = true;
  for (int pass = 0; pass < longest_chain && hands_on; ++pass) {
    M::term_sizes(member.equation_time(), x, p, terms);
    hands_on = false;
    for (int i = 0; i < n; ++i) {
      const double gathered = 4 * Limits::epsilon * terms[i] * min(1 / fabs(terms[n + i]), longest_memory);
      const double noise = gathered < Limits::largest && !M::is_ignored(i) ? gathered : 0;
      member.scales.rounding[i] = noise + 16 * Limits::tie * (M::is_angle(i) ? 1 : fabs(x[i]));
      if (!(noise > fabs(x[i]))) continue;
      hands_on = true;
      x[n + i] = noise / Limits::epsilon;
    }
  }
}

}  // namespace synbasin::kernels
