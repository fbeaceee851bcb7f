// Follows a tangent vector, and the extent of the path, over a long stretch of a member that has not settled.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/contracts/scales.hpp"
#include "kernels/contracts/totals.hpp"
#include "kernels/math/functions.hpp"
#include "kernels/math/irregular.hpp"

namespace synbasin::kernels {

constexpr double least_tangent = 1e-30;  // a shorter one has lost its direction in single precision

// Over one window.
template <class Real, int N>
struct WindowSums {
  Real low[N];
  Real high[N];
  Real sum[N];
  Real invasion[N];
  Real shrinkings;  // of the tangent
};

// A map may stretch its tangent past any number within a window, so that is shrunk by this factor on the way.
constexpr double shrinking = 0x1p-200;
constexpr double log_of_shrinking = -200 * 0.6931471805599453;

template <class M, class Real>
SB_INLINE void keep_tangent_in_range(Real* tangent, WindowSums<Real, M::variables>& sums) {
  Real largest{};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) largest = max(fabs(tangent[i]), largest);
  const auto is_long = largest > splat<Real>(1 / (shrinking * shrinking));
  sums.shrinkings += is_long ? splat<Real>(1) : Real{};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) tangent[i] *= is_long ? splat<Real>(shrinking) : splat<Real>(1);
}

// The stretch, in eighths. Pairs of values are for its first and its last four.
template <int N>
struct LongRun {
  static constexpr int parts = 8;
  double began;
  double ends_at;
  double seen_until;
  double part_began;
  double aligned_at;  // the first part only turns the tangent to where it grows most
  int part;
  int parts_done;
  int points_kept;
  double growth[2];  // of the tangent, as a logarithm
  double unit[N];    // in which that is measured
  double low[2][N];
  double high[2][N];
  double recent_low[N];  // over this part
  double recent_high[N];
  double part_sum[N];
  double origin[N];  // the sums are measured from here
  double sum[N];
  double squares[N];  // of the parts' means
  double means[N];
  double invasion[N];  // over the last half
};

// Steps of a higher degree are so long that they can lock to a phase of the motion, and never end near its extremes.
constexpr int most_degree_of_short_steps = 5;

template <class M, class Real, int Steps>
SB_INLINE void look_within_step(WindowSums<Real, M::variables>& sums, const Path<M, Real, Steps>& path, int k) {
  constexpr int parts = 4;
  SB_UNROLL
  for (int part = 1; part < parts; ++part) {
    SB_LOCAL(x, Real[M::variables]);
    path.template interpolate<true>(k, static_cast<double>(part) / parts, x);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      // A scarce species may dip below zero between the ends.
      if (may_be_scarce<M>(i)) continue;
      sums.low[i] = min(sums.low[i], x[i]);
      sums.high[i] = max(sums.high[i], x[i]);
    }
  }
}

template <class M, class Real, int Steps>
SB_INLINE void follow_tangent(const Lanes<M, Real>& lanes, Real* tangent, WindowSums<Real, M::variables>& sums,
                              const Path<M, Real, Steps>& path) {
  for (int k = 0; k < path.length(); ++k) {
    M::Stepper::carry_tangent(lanes, path, k, tangent);
    if constexpr (is_iterated<M>) keep_tangent_in_range<M>(tangent, sums);
    if constexpr (M::Stepper::degree > most_degree_of_short_steps) look_within_step(sums, path, k);
    SB_LOCAL(invasion, Real[M::variables]);
    M::invasion(lanes.t + path.before(k), path.x[k], lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      sums.sum[i] = fma(path.x[k][i] + path.x[k + 1][i], path.step(k) * splat<Real>(0.5), sums.sum[i]);
      if (M::is_species(i)) sums.invasion[i] = fma(invasion[i], path.step(k), sums.invasion[i]);
    }
  }
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    sums.low[i] = min(sums.low[i], path.low[i]);
    sums.high[i] = max(sums.high[i], path.high[i]);
  }
}

// A tangent across the totals would never shrink.
template <class M>
SB_OUTLINE void keep_tangent_within_totals(Member<M>& member) {
  auto& tangent = member.scalar.tangent;
  double along[M::variables];
  double excess[M::variables];
  for (int i = 0; i < M::variables; ++i) along[i] = tangent[i];
  TotalsPlane<M> plane;
  plane.set(member.scalar.p, [&](int i) { return member.long_run.unit[i] * member.long_run.unit[i]; });
  plane.excess(along, false, excess);
  for (int i = 0; i < M::variables; ++i) tangent[i] = static_cast<typename M::Scalar>(along[i] - excess[i]);
}

// Scales the tangent back to one unit, begins the sums of the next window, and returns the tangent's growth.
template <class M>
SB_INLINE double renormalise(Member<M>& member) {
  auto& scalar = member.scalar;
  const double* unit = member.long_run.unit;
  double norm = 0;
  for (int i = 0; i < M::variables; ++i) norm = unit[i] > 0 ? max(fabs(scalar.tangent[i]) / unit[i], norm) : norm;
  // Several windows may pass between two of these, if each ends at a switch.
  constexpr double most = sizeof(typename M::Scalar) == 8 ? 1e200 : 1e30;
  const bool lost = !(norm > least_tangent && norm < most);
  for (int i = 0; i < M::variables; ++i) {
    const double scaled = lost ? irregular_weight(i) * unit[i] : scalar.tangent[i] / norm;
    scalar.tangent[i] = static_cast<typename M::Scalar>(M::is_held(i) || M::is_ignored(i) ? 0 : scaled);
    scalar.window_sums.low[i] = scalar.window_sums.high[i] = scalar.x[i];
    scalar.window_sums.sum[i] = scalar.window_sums.invasion[i] = 0;
  }
  if constexpr (M::totals > 0) keep_tangent_within_totals(member);
  const double taken_off = is_iterated<M> ? log_of_shrinking * scalar.window_sums.shrinkings : 0;
  scalar.window_sums.shrinkings = 0;
  return log(min(max(norm, least_tangent), most)) - taken_off;
}

// A variable that has always been zero has none: whether it could grow is no part of this attractor.
template <class M>
SB_INLINE void choose_unit(Member<M>& member, int i, double range) {
  const double x = member.scalar.x[i];
  const bool is_absent = x == 0 && (M::is_species(i) || extent_of(member, i) == 0);
  member.long_run.unit[i] = is_absent ? 0 : (M::is_angle(i) ? 1 : range + 1000 * resolution(member, i, x));
}

template <class M>
SB_OUTLINE void begin_long_run(Member<M>& member, double ends_at) {
  auto& seen = member.long_run;
  seen = LongRun<M::variables>{};
  seen.began = seen.seen_until = seen.part_began = member.t;
  seen.ends_at = ends_at;
  for (int i = 0; i < M::variables; ++i) {
    seen.origin[i] = member.scalar.x[i];
    seen.low[0][i] = seen.low[1][i] = seen.recent_low[i] = Precision<double>::largest;
    seen.high[0][i] = seen.high[1][i] = seen.recent_high[i] = -Precision<double>::largest;
    choose_unit(member, i, extent_of(member, i));
    member.scalar.tangent[i] = 0;
  }
  member.scalar.window_sums.shrinkings = 0;
  renormalise(member);
  member.scalar.carrying = 1;
}

// They are spread over the last half.
template <class M>
SB_INLINE void keep_late_points(Member<M>& member, double share_done) {
  for (int& kept = member.long_run.points_kept; kept < late_points && kept + 1 <= (2 * share_done - 1) * late_points;
       ++kept) {
    double* const point = member.record().late_point(kept);
    point[0] = member.equation_time();
    for (int i = 0; i < M::variables; ++i) point[1 + i] = difference<double>(M::is_angle(i), member.scalar.x[i], 0);
  }
}

// From here on the tangent's growth counts, in units of how far each variable ranged in the first part.
template <class M>
SB_INLINE void end_alignment(Member<M>& member) {
  auto& seen = member.long_run;
  auto& tangent = member.scalar.tangent;
  const auto share = [&](int i) { return seen.unit[i] > 0 ? fabs(tangent[i]) / seen.unit[i] : 0; };
  int leader = 0;
  for (int i = 1; i < M::variables; ++i) leader = share(i) > share(leader) ? i : leader;
  for (int i = 0; i < M::variables; ++i) choose_unit(member, i, seen.recent_high[i] - seen.recent_low[i]);
  // The unit of what dies out has shrunk by decades, and its part of the tangent would now hide all the others.
  const double largest = share(leader);
  for (int i = 0; i < M::variables; ++i) {
    const auto most = static_cast<typename M::Scalar>(largest * seen.unit[i]);
    tangent[i] = min(max(tangent[i], -most), most);
  }
  renormalise(member);
  seen.growth[0] = 0;
  seen.aligned_at = member.t;
}

template <class M>
SB_INLINE void end_part(Member<M>& member, int next) {
  auto& seen = member.long_run;
  if (seen.part == 0) end_alignment(member);
  for (int i = 0; i < M::variables; ++i) {
    const double mean = seen.part_sum[i] / (member.t - seen.part_began);
    seen.sum[i] += seen.part_sum[i];
    seen.means[i] += mean;
    seen.squares[i] += mean * mean;
    seen.part_sum[i] = 0;
    if (2 * seen.part < seen.parts) seen.invasion[i] = -member.growth_in_jumps(i);
    if (next >= seen.parts) continue;
    seen.recent_low[i] = Precision<double>::largest;
    seen.recent_high[i] = -Precision<double>::largest;
  }

  seen.part = min(next, seen.parts - 1);
  seen.part_began = member.t;
  ++seen.parts_done;
}

// Takes in what the last window gathered.
template <class M>
SB_OUTLINE void gather_long_run(Member<M>& member) {
  auto& seen = member.long_run;
  const auto& sums = member.scalar.window_sums;
  const int half = 2 * seen.part / seen.parts;
  for (int i = 0; i < M::variables; ++i) {
    // Only an angle's origin moves, and a scarce species would lose its digits.
    const double origin = M::is_angle(i) ? seen.origin[i] : 0;
    seen.recent_low[i] = min(seen.recent_low[i], sums.low[i] - origin);
    seen.recent_high[i] = max(seen.recent_high[i], sums.high[i] - origin);
    seen.low[half][i] = min(seen.low[half][i], seen.recent_low[i]);
    seen.high[half][i] = max(seen.high[half][i], seen.recent_high[i]);
    seen.part_sum[i] += sums.sum[i] - seen.origin[i] * (member.t - seen.seen_until);
    if (half == 1) seen.invasion[i] += sums.invasion[i];
  }
  seen.seen_until = member.t;
  seen.growth[half] += renormalise(member);
  const double share_done = min((member.t - seen.began) / (seen.ends_at - seen.began), 1.0);
  keep_late_points(member, share_done);
  const int part = static_cast<int>(seen.parts * share_done);
  // A sliver at the end would show nothing.
  if (part != seen.part && (share_done == 1 || 2 * seen.parts * (1 - share_done) > 1)) end_part(member, part);
}

}  // namespace synbasin::kernels
