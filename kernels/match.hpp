// Whether two records show one attractor.
#pragma once

#include "kernels/angles.hpp"
#include "kernels/record.hpp"

namespace synbasin::kernels {

// Puts an angle's description into the turn about zero. An attractor at pi stays at pi, whichever way it rounds.
SB_INLINE void place_angle(const Record& record, int i, bool goes_round) {
  const double turns = whole_turns(record.mean()[i] - 1e-5);
  record.low()[i] = goes_round ? -half_turn : record.low()[i] - turns;
  record.high()[i] = goes_round ? half_turn : record.high()[i] - turns;
  record.mean()[i] = goes_round ? 0 : record.mean()[i] - turns;
}

SB_INLINE bool goes_round(const ConstRecord& record, int i) {
  return record.low()[i] == -half_turn && record.high()[i] == half_turn;
}

// `roles` has a Role for each variable.
SB_INLINE bool same_survivors(const unsigned char* roles, const ConstRecord& one, const ConstRecord& other) {
  for (int i = 0; i < one.shape.described; ++i) {
    if (roles[i] == species_role && (one.high()[i] == 0) != (other.high()[i] == 0)) return false;
  }
  return true;
}

// `slack` widens the tolerances.
SB_INLINE bool same_attractor(const unsigned char* roles, const ConstRecord& one, const ConstRecord& other,
                              double slack = 1) {
  if (fabs(one.period() - other.period()) > slack * (one.roughness() + other.roughness()) * one.period()) return false;
  double mix = 0;
  for (int i = 0; i < one.shape.described; ++i) mix += area_weight(i) * (one.high()[i] - one.low()[i]);
  // Extremes are taken at the steps, so they are far rougher than integrals, and chaos reaches its own seldom.
  const double reach = one.ending() == Ending::chaotic ? 0.3 : 0.1;
  for (int i = 0; i < one.shape.described; ++i) {
    const bool angle = roles[i] == angle_role;
    if (angle && (goes_round(one, i) || goes_round(other, i))) {
      if (goes_round(one, i) != goes_round(other, i) || one.area()[i] != other.area()[i]) return false;
      continue;
    }
    const double blur = slack * (one.blur()[i] + other.blur()[i]);
    const double coarse = blur + reach * (one.high()[i] - one.low()[i]);
    const auto apart = [&](const double* here, const double* there) {
      return fabs(difference(angle, here[i], there[i]));
    };
    if (apart(one.mean(), other.mean()) > blur || fabs(one.area()[i] - other.area()[i]) > 4 * blur * mix ||
        apart(one.low(), other.low()) > coarse || apart(one.high(), other.high()) > coarse) {
      return false;
    }
  }
  return true;
}

}  // namespace synbasin::kernels
