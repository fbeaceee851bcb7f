// Where a record says that its attractor is. Two attractors are one if they are in one place.
#pragma once

#include "kernels/contracts/record.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

// Puts an angle's description into the turn about zero.
SB_INLINE void place_angle(const Record& record, int i, bool goes_round) {
  const double turns = whole_turns_of_place(record.mean()[i]);
  record.low()[i] = goes_round ? -half_turn : record.low()[i] - turns;
  record.high()[i] = goes_round ? half_turn : record.high()[i] - turns;
  record.mean()[i] = goes_round ? 0 : record.mean()[i] - turns;
}

SB_INLINE bool goes_round(const ConstRecord& record, int i) {
  return record.low()[i] == -half_turn && record.high()[i] == half_turn;
}

// `roles` has a Role for each variable.
template <class Roles>
SB_INLINE bool same_survivors(Roles roles, const ConstRecord& one, const ConstRecord& other) {
  for (int i = 0; i < one.shape.described; ++i) {
    if (roles[i] == species_role && (one.high()[i] == 0) != (other.high()[i] == 0)) return false;
  }
  return true;
}

// Where stability limits a step, the state jitters by several times the tolerance.
constexpr double tolerances_of_jitter = 10;

// The numbers that an attractor is searched by. They identify a point or a cycle. For an irregular attractor they
// only narrow the search, and its late points decide.
SB_INLINE const double* place_of(const ConstRecord& record) {
  return is_aperiodic(record.ending()) ? record.mean() : record.point();
}

// How far from its place a record of the same attractor may be. For a cycle the host has yet to show that this is safe.
// `resolution` is the least difference that the solver tells apart there.
SB_INLINE double claimed_radius(const ConstRecord& record, int i, double resolution) {
  // A member stops within 1e-4 of a cycle's amplitude, and that distance varies some tenfold along the orbit.
  constexpr double share_of_amplitude = 1e-3;
  if (!is_cycle(record.ending())) return record.error()[i];
  return 32 * record.error()[i] + share_of_amplitude * (record.high()[i] - record.low()[i]) + resolution;
}

// Whether `record` is at the place of `known`. `radius(i)` says how near is near enough.
template <class Roles, class Radius>
SB_INLINE bool lies_at(Roles roles, const ConstRecord& known, Radius radius, const ConstRecord& record) {
  // Chaos reaches its extremes seldom.
  const double rare_share = known.ending() == Ending::chaotic ? 0.3 : 0;
  for (int i = 0; i < known.shape.described; ++i) {
    const bool angle = roles[i] == angle_role;
    const auto apart = [&](const double* one, const double* other) {
      return fabs(difference(angle, one[i], other[i]));
    };
    // All that a cycle's point may be must lie where that is safe. Other places need only overlap.
    const double allowed = is_cycle(known.ending()) ? radius(i) - record.error()[i] : radius(i) + record.error()[i];
    if (!(apart(place_of(known), place_of(record)) <= allowed)) return false;
    if (!is_aperiodic(known.ending())) continue;
    if (angle && goes_round(known, i) != goes_round(record, i)) return false;
    if (max(apart(known.low(), record.low()), apart(known.high(), record.high())) >
        allowed + rare_share * (known.high()[i] - known.low()[i]))
      return false;
  }
  return true;
}

}  // namespace synbasin::kernels
