// The point of a cycle that every member on it reports, wherever its own laps begin. Two cycles share no point, so it
// identifies one.
//
// It is where the first variable that swings rises most steeply through a round level, or under a forcing the state at
// one phase of that. A tie gives a cycle several landmarks, which the host joins.
#pragma once

#include "kernels/fates/lap.hpp"
#include "kernels/math/irregular.hpp"

namespace synbasin::kernels {

// The best so far in a lap.
template <int N>
struct Landmark {
  double point[N];
  double error[N];  // of its interpolation
  double unit[N];   // of each variable: its scale in the lap before
  double time;
  double score;
  int section;
};

// Near the middle of a range, and to the bit the same for nearly all ranges like it.
SB_INLINE double round_level(double low, double high) {
  // Odd numbers, so that no round range or middle lies on an edge between two levels.
  const double grain = bit_cast<double>(bit_cast<u64>(0.29 * (high - low)) & 0x7ff0000000000000ULL);
  return grain > 0 ? grain * floor((low + high) / 2 / grain + 0.382) : low;
}

// With the last lap still in the member's lane.
template <class M>
SB_INLINE void begin_landmark(Member<M>& member) {
  constexpr double level_of_a_rotation = 1;
  auto& landmark = member.landmark;
  auto& scalar = member.scalar;
  double clearest = 0;
  landmark.section = 0;
  landmark.score = -infinity();
  for (int i = 0; i < M::variables; ++i) {
    landmark.unit[i] = lap_scale(member, i);
    const double clarity = is_fading(member, i) ? 0 : lap_range(member, i) / landmark.unit[i];
    if (clarity > clearest) landmark.section = i;
    clearest = max(clearest, clarity);
  }
  if (member.aim != nullptr) landmark.section = static_cast<int>(*member.aim);
  for (int i = 0; i < M::variables; ++i) {
    scalar.lap_sums.pick[i] = i == landmark.section ? 1 : 0;
    if (i != landmark.section) continue;
    const double level = member.aim != nullptr       ? member.aim[1 + i]
                         : lap_turns(member, i) != 0 ? level_of_a_rotation
                                                     : round_level(scalar.lap.low[i], scalar.lap.high[i]);
    scalar.lap_sums.level = static_cast<typename M::Scalar>(level);
  }
}

template <class M, class Real>
SB_INLINE Real height_over_level(const LapSums<M, Real>& sums, const Real* x) {
  Real height{};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i)
    height = fma(sums.pick[i], difference(M::is_angle(i), x[i], sums.level), height);
  return height;
}

// Offers the place `s` of step k. Without an aim, the highest `score` wins.
template <class M, class Real, int Steps>
SB_INLINE void offer_landmark(Member<M>& member, const Path<M, Real, Steps>& path, int k, int lane, double s, double t,
                              double score) {
  auto& landmark = member.landmark;
  if (!M::forced && member.aim == nullptr && !(score > landmark.score)) return;
  double point[M::variables];
  double error[M::variables];
  if (M::forced || member.aim != nullptr) score = 0;
  for (int i = 0; i < M::variables; ++i) {
    const StepCurve<M> curve = path.curve_of(i, k, lane);
    point[i] = curve.at(s);
    // A tolerance covers this already. Without one, the next term is taken to be no larger than the last.
    error[i] = M::Stepper::adaptive || !(get(path.step(k), lane) > 0) ? 0 : fabs(curve.c[3]) / 16;
    const double from = member.aim != nullptr ? member.aim[1 + i] : member.scalar.lap.anchor[i];
    const double offset = difference(M::is_angle(i), point[i], from) / landmark.unit[i];
    if (M::forced || member.aim != nullptr)
      score += member.aim != nullptr ? -fabs(offset) : irregular_weight(i) * offset;
  }
  if (!(score > landmark.score)) return;
  assign(landmark.point, point);
  assign(landmark.error, error);
  landmark.time = t + member.time_shift;
  landmark.score = score;
}

// In step k the landmark's variable has gone `from` one side of the level `to` the other.
template <class M, class Real, int Steps>
SB_STEPS void pass_level(const Plan& plan, Member<M>& member, const Path<M, Real, Steps>& path, int k, int lane,
                         double from, double to) {
  const int section = member.landmark.section;
  if (M::is_angle(section) && fabs(to - from) > half_turn) return;
  const double h = get(path.step(k), lane);
  const double t = path.time(plan, member, k, lane);
  // If only jumps take it across, the state before one will do.
  if (!(h > 0))
    return offer_landmark(member, path, k, lane, 0, t, (to > from ? -0.5 : -1) * Precision<double>::largest);
  StepCurve<M> height = path.curve(k, lane, [&](const Real* values) SB_LAMBDA {
    double picked = 0;
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      // A GPU's compiler would otherwise index the path by `section`, and so move it out of the registers.
      const double value = once<double>(get(values[i], lane));
      picked = i == section ? value : picked;
    }
    return picked;
  });
  height.c[0] = from;
  const double s = height.is_nearly_straight() ? height.straight_root(to) : height.root(0, from, 1, to);
  offer_landmark(member, path, k, lane, s, t + s * h, height.slope(s) / h);
}

}  // namespace synbasin::kernels
