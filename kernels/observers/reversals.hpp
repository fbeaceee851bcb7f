// Observer: dominance reversals. Three tests, each dearer and rarer than the last: do the pair's ranges
// over the block overlap, can the interpolant reach zero near a node, and where does it.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/observers/bridge.hpp"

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

template <class M>
SB_INLINE Side keep_side(Member<M>& member, int pair, Side side) {
  member.scalar.may_fall[pair] = side & above;
  member.scalar.may_rise[pair] = side >> 1;
  return side;
}

// A method with a tolerance lets errors through that are far above rounding.
template <class M>
constexpr bool has_wide_ties = M::Stepper::adaptive;

// The gap within which a pair of about this size counts as equal.
template <class M>
SB_INLINE double tie_of(const Member<M>& member, int pair, double size) {
  using Limits = Precision<typename M::Scalar>;
  // Near underflow the two are dropped at different times, which is no reversal.
  const double rounding = max(2 * Limits::tie * size, 4 * Limits::underflow);
  if constexpr (!has_wide_ties<M>) return rounding;
  // Errors add up over steps, and the tolerance is on their mean square, so one variable may take all of it.
  const double margin = 4 * sqrt(M::variables + 2.0);
  const auto tolerance_of = [&](int i) SB_LAMBDA {
    return tolerance<M>(i, min(member.size_of(i, size), member.size_of(i, -size)), size, member.rtol,
                        member.atol_of(i));
  };
  return rounding + margin * (tolerance_of(M::first(pair)) + tolerance_of(M::second(pair)));
}

SB_INLINE Side side_at(double gap, double tie) {
  return static_cast<Side>((gap < -tie ? 0U : 1U) | (gap > tie ? 0U : 2U));
}

template <class M>
SB_INLINE double* first_times_of(const Member<M>& member, int pair) {
  return member.whole_record().reversals() + 2 * pair;
}

// Returns the pair's new side.
template <class M>
SB_INLINE Side note_reversal(const Plan& plan, Member<M>& member, int pair, Side reached, double t) {
  double* first_times = first_times_of(member, pair);
  const int direction = reached == below ? 0 : 1;
#if !defined(__CUDACC__)
  if (plan.tracer != nullptr) {
    plan.tracer->reversal(plan.tracer->context, 2 * pair + direction, t);
    if (first_times[direction] != first_times[direction]) first_times[direction] = t;
    return reached;
  }
#endif
  // The directions take turns, so this is the first of its own, and the last that matters if the other has been.
  first_times[direction] = t;
  return first_times[1 - direction] == first_times[1 - direction] ? finished : reached;
}

// Follows the gap through one step, one monotone piece at a time. A side changes only once the gap
// is wider than the tie, so neither rounding nor the solver's error makes a reversal; the time is still that of the
// zero.
template <class M>
SB_OUTLINE Side follow_gap(const Plan& plan, Member<M>& member, int pair, Side side,
                           Separation<M::Stepper::degree> gap) {
  double first_turn = 0;
  double second_turn = 0;
  gap.curve.turns(first_turn, second_turn);
  double left = 0;
  double left_value = gap.curve.c[0];
  for (int piece = 0; piece < 3 && side != finished; ++piece) {
    const double right = piece == 2 ? 1 : (piece == 1 ? second_turn : first_turn);
    if (right == left) continue;
    const double right_value = gap.curve.at(right);
    const Side reached = side_at(right_value, gap.tie);
    const bool changes = reached != tied && reached != side;
    const bool bracketed = (left_value > 0) != (right_value > 0);
    // The gap may take many steps to leave a wide tie.
    if (changes || (has_wide_ties<M> && bracketed && side_at(right_value, 0) != side)) {
      // If the zero came before this piece, the gap has been inside the tie since: go back along the chord.
      const double behind = fabs(left_value) < fabs(right_value) ? left_value / (right_value - left_value) : 0;
      const double s =
          bracketed ? gap.curve.root(left, left_value, right, right_value) : left - (right - left) * behind;
      double t = time_in_step(plan, gap.t, gap.h, s);
      if constexpr (has_wide_ties<M>) {
        double& last_zero = member.last_zero[pair];
        if (!bracketed && last_zero == last_zero) t = last_zero;
        last_zero = changes ? not_a_number() : t;
      }
      if (changes) side = side == tied ? reached : note_reversal(plan, member, pair, reached, t);
    }
    left = right;
    left_value = right_value;
  }
  return side;
}

template <class M, class Real, int Steps>
SB_INLINE Side examine_step(const Plan& plan, Path<M, Real, Steps>& path, Member<M>& member, int pair, Side side, int k,
                            int lane) {
  if (member.step + path.offset + k >= member.spoiled_at) return side;
  const int i = M::first(pair);
  const int j = M::second(pair);
  const auto between = [&](const Real* values) {
    return static_cast<double>(get(values[i], lane)) - get(values[j], lane);
  };
  const double tie = tie_of(member, pair, max(fabs(get(path.x[k][i], lane)), fabs(get(path.x[k + 1][i], lane))));
  const Separation<M::Stepper::degree> gap{path.curve(k, lane, between), tie, path.time(plan, member, k, lane),
                                           get(path.step(k), lane)};
  const double end = between(path.x[k + 1]);
  // Nearly always it goes straight from one side to the other. The new side then does not wait for the arithmetic.
  const double sign = 3 - 2 * static_cast<int>(side);
  if (side == tied || !gap.curve.is_nearly_straight() || !(min(sign * gap.curve.c[0], -sign * end) > tie)) {
    return keep_side(member, pair, follow_gap(plan, member, pair, side, gap));
  }
  const auto reached = static_cast<Side>(side ^ tied);
  if constexpr (has_wide_ties<M>) member.last_zero[pair] = not_a_number();
  if (Steps == 1 || plan.tracer != nullptr) {
    const double t = time_in_step(plan, gap.t, gap.h, gap.curve.straight_root(end));
    return keep_side(member, pair, note_reversal(plan, member, pair, reached, t));
  }
  // The step's start stands in until the queue gives the time.
  side = keep_side(member, pair, note_reversal(plan, member, pair, reached, gap.t));
  path.roots.add(plan, gap, end, first_times_of(member, pair) + (reached == below ? 0 : 1));
  return side;
}

// The steps and lanes in which a gap may go below zero, and above it. Step k of `count` has the lanes from bit k *
// width.
struct NearSteps {
  u64 falling;
  u64 rising;
};

// A cubic lies within the hull of its Bezier points: its ends, and a third of the step along the slope from each.
template <class M, class Real, int Steps>
SB_INLINE NearSteps find_near_steps(const Path<M, Real, Steps>& path, int pair, int first, int count) {
  const int i = M::first(pair);
  const int j = M::second(pair);
  using Limits = Precision<typename M::Scalar>;
  // Under half the tie, so that two variables that have become equal cost nothing. With wide ties every zero
  // is noted, so the margin must not depend on the block.
  const Real least_margin = max(has_wide_ties<M> ? Real{} : max(path.low[i], -path.high[i]) * splat<Real>(Limits::tie),
                                splat<Real>(Limits::underflow));
  NearSteps near{0, 0};
  Real to = path.x[first + count][i] - path.x[first + count][j];
  Real to_slope = path.f[first + count][i] - path.f[first + count][j];
  for (int k = first + count - 1; k >= first; --k) {
    const Real third = path.step(k) * splat<Real>(1.0 / 3);
    const Real from = path.x[k][i] - path.x[k][j];
    const Real from_slope = path.f[k][i] - path.f[k][j];
    const Real early = fma(path.departure(k)[i] - path.departure(k)[j], third, from);
    const Real late = fma(to_slope, -third, to);
    Real margin = least_margin;
    if constexpr (Path<M, Real, Steps>::tails > 0) {
      const Real excursion = path.excursion(k, [&](const Real* values) SB_LAMBDA { return values[i] - values[j]; });
      margin = fma(excursion, splat<Real>(-1.0 / 16), margin);
    }
    near.falling = near.falling << LaneTraits<Real>::width | less(min(early, min(late, to)), -margin);
    near.rising = near.rising << LaneTraits<Real>::width | less(margin, max(early, max(late, to)));
    to = from;
    to_slope = from_slope;
  }
  return near;
}

template <class M, class Real, int Steps>
SB_STEPS void search_pair(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members,
                          int pair, Bits candidates) {
  // All steps are tested before any is examined, since a branch for each would often be mispredicted.
  constexpr int width = LaneTraits<Real>::width;
  constexpr int batch = Steps * width <= 64 ? Steps : 64 / width;
  constexpr u64 lane_zero = batch == 1 ? 1 : (~0ULL >> (64 - batch * width)) / ((1ULL << width) - 1);
  for (int first = 0; first < path.length(); first += batch) {
    const auto [falling, rising] = find_near_steps(path, pair, first, min(batch, path.length() - first));
    for (u64 ahead = lane_zero * candidates;;) {
      const u64 near =
          ((falling & lane_zero * lanes.may_fall[pair]) | (rising & lane_zero * lanes.may_rise[pair])) & ahead;
      if (near == 0) break;
      const int place = batch == 1 ? 0 : lowest_bit(near);
      const int lane = place % width;
      ahead &= ~1ULL << place;
      set_side(lanes, pair, lane,
               examine_step(plan, path, members[lane], pair, side_of(lanes, pair, lane), first + place / width, lane));
    }
  }
}

// `watched` holds the lanes that were sound when the block began.
template <class M, class Real, int Steps>
SB_INLINE void watch_reversals(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members,
                               Bits watched) {
  if constexpr (Steps == 1) {
    // How far each variable can get from its start within the step.
    SB_LOCAL(furthest_move, Real[M::variables]);
    each_of<M::variables>([&path, &furthest_move](int i) SB_LAMBDA {
      furthest_move[i] =
          fma(fabs(path.departure(0)[i]) + fabs(path.f[1][i]), path.step(0), fabs(path.x[1][i] - path.x[0][i]));
      if constexpr (Path<M, Real, Steps>::tails > 0)
        furthest_move[i] += path.excursion(0, [&](const Real* values) { return values[i]; });
    });
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Real gap = path.x[0][M::first(pair)] - path.x[0][M::second(pair)];
      const Real both = furthest_move[M::first(pair)] + furthest_move[M::second(pair)];
      const Bits near = (lanes.may_fall[pair] & ~less(both, gap)) | (lanes.may_rise[pair] & ~less(gap, -both));
      if (near != 0) search_pair(plan, lanes, path, members, pair, watched);
    }
  } else {
    SB_LOCAL(steepest, Real[M::variables]);
    set_to_zero<Real>(steepest);
    for (int k = 0; k <= path.steps && path.has_equal_steps; ++k) {
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) steepest[i] = max(steepest[i], fabs(path.f[k][i]));
    }
    SB_LOCAL(low, Real[M::variables]);
    SB_LOCAL(high, Real[M::variables]);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real overshoot = steepest[i] * (path.step(0) * splat<Real>(2 * most_overshoot));
      low[i] = path.low[i] - overshoot;
      high[i] = path.high[i] + overshoot;
    }
    const Bits trusted = path.has_equal_steps ? ~0U : 0U;
    Bits candidates[at_least_one(M::pairs)];
    int listed[at_least_one(M::pairs) + 1];
    int count = 0;
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Bits stays_above = less(high[M::second(pair)], low[M::first(pair)]) & trusted;
      const Bits stays_below = less(high[M::first(pair)], low[M::second(pair)]) & trusted;
      candidates[pair] = ((lanes.may_fall[pair] & ~stays_above) | (lanes.may_rise[pair] & ~stays_below)) & watched;
      listed[count] = pair;
      count += candidates[pair] != 0 ? 1 : 0;
    }
    for (int k = 0; k < count; ++k) search_pair(plan, lanes, path, members, listed[k], candidates[listed[k]]);
  }
}

// A gap that has noise of its own passes zero again at once, so both directions have the same time.
template <class M>
SB_OUTLINE Side pass_node(const Plan& plan, Member<M>& member, int pair, Side side, double gap, double size, double t,
                          bool has_noise) {
  const Side reached = has_noise ? (side == below ? above : below) : side_at(gap, tie_of(member, pair, size));
  if (reached == tied || reached == side) return side;
  if (side == tied && !has_noise) return keep_side(member, pair, reached);
  side = note_reversal(plan, member, pair, reached, t);
  if (has_noise && side != finished) note_reversal(plan, member, pair, static_cast<Side>(reached ^ tied), t);
  return keep_side(member, pair, has_noise ? finished : side);
}

// For a path that is not smooth.
template <class M, class Real, int Steps>
SB_STEPS void watch_gaps_at_nodes(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                  Member<M>* members) {
  Bits open = 0;
  for (int pair = 0; pair < M::pairs; ++pair) open |= lanes.may_fall[pair] | lanes.may_rise[pair];
  if ((open & path.sound) == 0) return;
  BridgesOf<M, Real> bridges;
  bridges.begin(lanes, path);
  for (int k = 0; k < path.length(); ++k) {
    bridges.take_step(lanes, path, k);
    SB_UNROLL
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Real from = path.x[k][M::first(pair)] - path.x[k][M::second(pair)];
      const Real to = path.x[k + 1][M::first(pair)] - path.x[k + 1][M::second(pair)];
      const Real leeway = bridges.leeway(pair, from, to);
      const Bits touches = less(Real{}, leeway) & less(from * to, leeway);
      const Bits near =
          (lanes.may_fall[pair] & (less(to, Real{}) | touches)) | (lanes.may_rise[pair] & (less(Real{}, to) | touches));
      for (Bits asked = near & path.sound; asked != 0; asked &= asked - 1) {
        const int lane = lowest_lane(asked);
        Member<M>& member = members[lane];
        if (member.step + path.offset + k >= member.spoiled_at) continue;
        const double t = min(
            path.time(plan, member, k, lane) + get(bridges.place_of_zero(from, to) * path.step(k), lane), plan.t_end);
        set_side(lanes, pair, lane,
                 pass_node(plan, member, pair, side_of(lanes, pair, lane), get(to, lane),
                           fabs(get(path.x[k + 1][M::first(pair)], lane)), t, has_lane(touches, lane)));
      }
    }
  }
}

// The member's own sides are always up to date, so they are only ever copied to a lane.
template <class M>
struct Reversals : Part {
  static constexpr Hooks hooks = hook::start | hook::conclude | hook::board | hook::observe | hook::objects_to_stop;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.pairs > 0 ? used | dense_output_need : 0;
  }

  template <class Real>
  struct Lane {
    // A pair whose first is above may fall, one below may rise, a tied one may do either, a finished one neither.
    BitsOf<Real> may_fall[at_least_one(M::pairs)];
    BitsOf<Real> may_rise[at_least_one(M::pairs)];
  };
  struct Kept {
    // When each pair's gap last passed zero, towards the side that it is not on.
    double last_zero[has_wide_ties<M> ? at_least_one(M::pairs) : 1];
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) {
    for (int pair = 0; pair < M::pairs; ++pair) {
      const double first = member.scalar.x[M::first(pair)];
      const double second = member.scalar.x[M::second(pair)];
      const Side side =
          side_at(first - second, 2 * Precision<typename M::Scalar>::tie * max(fabs(first), fabs(second)));
      if constexpr (has_wide_ties<M>) member.last_zero[pair] = not_a_number();
      keep_side(member, pair, member.is_in(Phase::run) ? side : finished);
    }
  }

  template <class Real>
  SB_INLINE static void board(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
    for (int pair = 0; pair < M::pairs; ++pair) set_side(lanes, pair, lane, side_of(member.scalar, pair, 0));
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if constexpr (is_smooth<M>) {
      if (!path.uneventful) watch_reversals(plan, lanes, path, members, path.sound);
    } else {
      watch_gaps_at_nodes(plan, lanes, path, members);
    }
  }

  SB_INLINE static void conclude(const Plan& /*plan*/, Member<M>& member) {
    for (int pair = 0; pair < M::pairs; ++pair) keep_side(member, pair, finished);
  }

  // `keeps_order(upper, lower, tie)` says whether the first stays above the second, or within the tie of it.
  template <class KeepsOrder>
  SB_INLINE static bool objects_to_stop(const Member<M>& member, const KeepsOrder& keeps_order) {
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Side side = side_of(member.scalar, pair, 0);
      if (side == finished) continue;
      const bool swapped =
          side == tied ? member.scalar.x[M::first(pair)] < member.scalar.x[M::second(pair)] : side == below;
      const int upper = swapped ? M::second(pair) : M::first(pair);
      const int lower = swapped ? M::first(pair) : M::second(pair);
      if (!keeps_order(upper, lower, tie_of(member, pair, fabs(member.scalar.x[upper])) / 2)) return true;
    }
    return false;
  }
};

}  // namespace synbasin::kernels
