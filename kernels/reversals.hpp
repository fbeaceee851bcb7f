// Observer: dominance reversals. Three tests, each dearer and rarer than the last: do the pair's ranges
// over the block overlap, can the interpolant reach zero near a node, and where does it.
#pragma once

#include "kernels/hermite.hpp"
#include "kernels/member.hpp"

namespace synbasin::kernels {

enum Side : u32 { finished = 0, above = 1, below = 2, tied = 3 };  // bit 0: may fall; bit 1: may rise

template <class M, class Real>
SB_INLINE Side side_of(const Lanes<M, Real>& lanes, int pair, int lane) {
  return static_cast<Side>(((lanes.may_fall[pair] >> lane) & 1U) | ((lanes.may_rise[pair] >> lane) & 1U) << 1);
}

template <class M, class Real>
SB_INLINE void set_side(Lanes<M, Real>& lanes, int pair, int lane, Side side) {
  set_lane(lanes.may_fall[pair], lane, (side & above) != 0);
  set_lane(lanes.may_rise[pair], lane, (side & below) != 0);
}

SB_INLINE Side side_at(double gap, double tie) {
  if (gap > tie) return above;
  return gap < -tie ? below : tied;
}

// Follows the gap between a pair through one step, one monotone piece at a time. A side changes only
// once the gap is wider than `tie`, so rounding makes no reversals; the time is still that of the zero.
template <class M>
SB_OUTLINE Side follow_gap(const Plan& plan, Member<M>& member, int pair, Side side, u64 step, Hermite gap,
                           double tie) {
  double* first_times = member.record().reversals() + 2 * pair;
  double first_turn = 0;
  double second_turn = 0;
  gap.turns(first_turn, second_turn);
  double left = 0;
  double left_value = gap.c0;
  for (int piece = 0; piece < 3 && side != finished; ++piece) {
    const double right = piece == 2 ? 1 : (piece == 1 ? second_turn : first_turn);
    if (right == left) continue;
    const double right_value = gap.at(right);
    const Side reached = side_at(right_value, tie);
    if (reached != tied && reached != side) {
      if (side != tied) {
        // If the zero came before this piece, the gap has been inside the tie since: go back along the chord.
        const bool bracketed = (left_value > 0) != (right_value > 0);
        const double behind = fabs(left_value) < fabs(right_value) ? left_value / (right_value - left_value) : 0;
        const double s = bracketed ? gap.root(left, left_value, right, right_value) : left - (right - left) * behind;
        const double h = step + 1 == plan.steps ? plan.last_dt : plan.dt;
        const double t = min(max(plan.time(step) + s * h, plan.t_start), plan.t_end);
        const int direction = reached == below ? 0 : 1;
        if (first_times[direction] != first_times[direction]) first_times[direction] = t;
#if !defined(__CUDACC__)
        if (plan.tracer != nullptr) plan.tracer->reversal(plan.tracer->context, 2 * pair + direction, t);
#endif
      }
      const bool both_seen = first_times[0] == first_times[0] && first_times[1] == first_times[1];
      side = both_seen && plan.tracer == nullptr ? finished : reached;
    }
    left = right;
    left_value = right_value;
  }
  set_side(member.own, pair, 0, side);
  return side;
}

// The interpolant lies within the hull of its Bezier points, which are a third of a step along each node's slope.
template <class M, class Real, int Steps>
SB_INLINE void search_pair(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                           Member<M>* members, int pair, Bits candidates) {
  using Limits = Precision<typename M::Scalar>;
  const int i = M::first(pair);
  const int j = M::second(pair);
  const Real third = path.h * splat<Real>(0.34);
  const Real least = max(max(path.low[i], -path.high[i]), Real{});
  const Real slack = least * splat<Real>(-Limits::tie / 2);
  const auto falls_or_rises = [&](int k, Bits& falls, Bits& rises) {
    const Real gap = path.x[k][i] - path.x[k][j];
    const Real reach = fma(fabs(path.f[k][i] - path.f[k][j]), third, slack);
    falls = less(gap, reach);
    rises = less(-reach, gap);
  };
  Bits fell = 0;
  Bits rose = 0;
  falls_or_rises(0, fell, rose);
  for (int k = 0; k < path.length(); ++k) {
    Bits falls = 0;
    Bits rises = 0;
    falls_or_rises(k + 1, falls, rises);
    Bits near = (((fell | falls) & lanes.may_fall[pair]) | ((rose | rises) & lanes.may_rise[pair])) & candidates;
    fell = falls;
    rose = rises;
    for (; near != 0; near &= near - 1) {
      const int lane = lowest_lane(near);
      Member<M>& member = members[lane];
      const u64 step = member.step + path.offset + k;
      if (step >= member.spoiled_at) continue;
      const auto between = [&](const Real* values) {
        return static_cast<double>(get(values[i], lane)) - get(values[j], lane);
      };
      const auto magnitude = [&](const Real* x) { return max(fabs(get(x[i], lane)), fabs(get(x[j], lane))); };
      const double h = get(path.h, lane);
      const Hermite gap = Hermite::through(between(path.x[k]), h * between(path.f[k]), between(path.x[k + 1]),
                                           h * between(path.f[k + 1]));
      // Near underflow the two are dropped at different times, which is no reversal.
      const double tie =
          max(2 * Limits::tie * max(magnitude(path.x[k]), magnitude(path.x[k + 1])), 4 * Limits::underflow);
      set_side(lanes, pair, lane, follow_gap(plan, member, pair, side_of(lanes, pair, lane), step, gap, tie));
    }
  }
}

// `watched` holds the lanes that were sound when the block began.
template <class M, class Real, int Steps>
SB_INLINE void watch_reversals(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                               Member<M>* members, Bits watched) {
  if constexpr (Steps == 1) {
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) search_pair(plan, lanes, path, members, pair, watched);
  } else {
    // Between nodes a variable overshoots them by far less than this share of its range over a block.
    Real low[M::variables];
    Real high[M::variables];
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real range = path.high[i] - path.low[i];
      low[i] = fma(range, splat<Real>(-0.125), path.low[i]);
      high[i] = fma(range, splat<Real>(0.125), path.high[i]);
    }
    const Bits trusted = path.steps >= 4 ? ~0U : 0U;
    Bits candidates[at_least_one(M::pairs)];
    Bits any = 0;
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Bits stays_above = less(high[M::second(pair)], low[M::first(pair)]) & trusted;
      const Bits stays_below = less(high[M::first(pair)], low[M::second(pair)]) & trusted;
      candidates[pair] = ((lanes.may_fall[pair] & ~stays_above) | (lanes.may_rise[pair] & ~stays_below)) & watched;
      any |= candidates[pair];
    }
    if (any == 0) return;
    for (int pair = 0; pair < M::pairs; ++pair) {
      if (candidates[pair] != 0) search_pair(plan, lanes, path, members, pair, candidates[pair]);
    }
  }
}

}  // namespace synbasin::kernels
