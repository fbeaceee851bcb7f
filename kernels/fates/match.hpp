// Whether two records show one attractor.
#pragma once

#include "kernels/core/record.hpp"
#include "kernels/math/angles.hpp"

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

// What a record's figures may be off by. Two records agree within the sum of theirs.
SB_INLINE double period_error(const ConstRecord& record) { return record.roughness() * record.period(); }
SB_INLINE double spread_error(const ConstRecord& record, int i) { return 2 * record.blur()[i]; }
SB_INLINE double correlation_error(const ConstRecord& record) { return 0.005 + 3 * record.roughness(); }

// `slack` widens the tolerances.
SB_INLINE bool same_attractor(const unsigned char* roles, const ConstRecord& one, const ConstRecord& other,
                              double slack = 1) {
  if (fabs(one.period() - other.period()) > slack * (period_error(one) + period_error(other))) return false;
  // Extremes are taken at the steps, so they are far rougher than integrals, and chaos reaches its own seldom.
  const double reach = one.ending() == Ending::chaotic ? 0.3 : 0.1;
  for (int i = 0; i < one.shape.described; ++i) {
    const bool angle = roles[i] == angle_role;
    if (fabs(one.correlation()[i] - other.correlation()[i]) >
        slack * (correlation_error(one) + correlation_error(other)))
      return false;
    if (angle && (goes_round(one, i) || goes_round(other, i))) {
      if (goes_round(one, i) != goes_round(other, i) || one.turns(i) != other.turns(i)) return false;
      continue;
    }
    const double blur = slack * (one.blur()[i] + other.blur()[i]);
    const double coarse = blur + reach * (one.high()[i] - one.low()[i]);
    const auto apart = [&](const double* here, const double* there) {
      return fabs(difference(angle, here[i], there[i]));
    };
    if (apart(one.mean(), other.mean()) > blur ||
        fabs(one.spread()[i] - other.spread()[i]) > slack * (spread_error(one, i) + spread_error(other, i)) ||
        apart(one.low(), other.low()) > coarse || apart(one.high(), other.high()) > coarse) {
      return false;
    }
  }
  return true;
}

}  // namespace synbasin::kernels
