// Observer: when a member came near its attractor for good. It replays the member, once that is known.
// It needs more of the model:
//   times_settling
#pragma once

#include "kernels/contracts/frame.hpp"
#include "kernels/contracts/scales.hpp"
#include "kernels/math/functions.hpp"

namespace synbasin::kernels {

constexpr double least_lap_distance = 1e-30;  // keeps a logarithm finite

// Near is within this share of each variable's size: the largest that the study's starts and the attractor have.
constexpr double settling_share = 0.01;

// A cycle is a point on a plane across it, or at a phase of the forcing. Any other attractor is its box.
template <class Real, int N>
struct SettlingTarget {
  Real centre[N];
  Real half[N];
  Real per_unit[N];
  Real normal[N];
  Real phase;
  Real frequency;  // of a forcing
  Real on_plane;   // 1 or 0
  Real level;      // at the last node: the height above the plane, or else the distance from the box, less 1
};

template <class M>
struct Settling : Part {
  static constexpr Hooks hooks = hook::start | hook::after_start | hook::copy | hook::watch | hook::wants_review |
                                 hook::steer | hook::ask_to_replay;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.times_settling ? used | dense_output_need : 0;
  }

  using Scalar = typename M::Scalar;
  static constexpr int n = M::variables;
  template <class Real>
  struct Lane {
    SettlingTarget<Real, n> target;
    BitsOf<Real> timing;
  };
  // The record's `settled_at` holds since when it has been near, and is NaN while it is not.
  struct Kept {
    double certain_at;  // when its fate was
    double extents[n];  // how far each variable had ranged by then
    double last_near;   // the last crossing that was near
    double closest;     // of the recent crossings that were not
    double closest_at;
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) { member.scalar.timing = 0; }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    set_lane(to.timing, to_lane, has_lane(from.timing, from_lane));
    if (has_lane(from.timing, from_lane)) copy_reals<To, From>(to.target, to_lane, from.target, from_lane);
  }

  SB_OUTLINE static void ask_to_replay(const Plan& plan, Member<M>& member, Request& request) {
    const Record record = member.whole_record();
    if (!plan.times_settling || !is_settled(record.ending())) return;
    double coordinates[at_least_one(M::coordinates)];
    for (int i = 0; i < n; ++i) member.extents[i] = extent_of(member, i);
    member.certain_at = record.settled_at();
    member_coordinates(plan, member, coordinates);
    take_inputs(plan, member, coordinates, request.state);
    request.ask_afresh(Phase::replay, plan);
  }

  SB_INLINE static void after_start(const Plan& plan, Member<M>& member) {
    if (member.is_in(Phase::replay)) aim_at(plan, member, member.record().read());
  }

  template <class Real, int Steps>
  SB_INLINE static void watch(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                              Member<M>* members) {
    if ((lanes.timing & lanes.live) != 0) watch_steps(plan, lanes, path, members);
  }

  SB_INLINE static bool wants_review(const Member<M>& member) { return member.is_in(Phase::replay); }

  SB_INLINE static void steer(const Plan& plan, Member<M>& member) {
    if (member.is_in(Phase::replay) && is_sure(plan, member)) member.may_stop = true;
  }

 private:
  // With the member at its start.
  SB_OUTLINE static void aim_at(const Plan& plan, Member<M>& member, const ConstRecord& attractor) {
    auto& target = member.scalar.target;
    const bool cycles = is_cycle(attractor.ending());
    for (int i = 0; i < n; ++i) {
      const double low = attractor.low()[i];
      const double high = attractor.high()[i];
      const double known = max(plan.numbers[plan.start_sizes + i], max(-low, high));
      const double size = M::is_angle(i) ? half_turn : (known > 0 ? known : member.extents[i]);
      target.centre[i] = static_cast<Scalar>(cycles ? attractor.point()[i] : (low + high) / 2);
      // Chaos reaches its extremes seldom.
      target.half[i] = static_cast<Scalar>(cycles ? 0 : 0.55 * (high - low));
      target.per_unit[i] = static_cast<Scalar>(size > 0 && !M::is_ignored(i) ? 1 / (settling_share * size) : 0);
    }
    M::rates(static_cast<Scalar>(attractor.point_time()), target.centre, member.scalar.p, target.normal);
    for (int i = 0; i < n; ++i) target.normal[i] *= target.per_unit[i] * target.per_unit[i];
    target.frequency = static_cast<Scalar>(M::forced ? full_turn / member.forcing_period : 0);
    target.phase = static_cast<Scalar>(
        M::forced ? difference(true, attractor.point_time() * full_turn / member.forcing_period, 0.0) : 0);
    target.on_plane = cycles ? 1 : 0;
    target.level = level_of(target, member.scalar.x, member.scalar.t);
    member.record().settled_at() = !cycles && target.level <= 0 ? plan.t_start : not_a_number();
    member.last_near = member.closest_at = -infinity();
    member.scalar.timing = 1;
  }

  // Whether it has stayed near for so long, or come so much nearer, that it will not leave.
  SB_INLINE static bool is_sure(const Plan& plan, const Member<M>& member) {
    const Record record = member.record();
    const double stay = member.t - member.record().settled_at();
    if (is_point(record.ending()))
      return stay >= 0 && (member.scalar.target.level < -0.8 || member.t > 2 * member.certain_at - plan.t_start);
    if (is_aperiodic(record.ending()))
      return stay > ((member.course().waits ? member.certain_at : plan.t_end) - plan.t_start) / 16;
    return stay > max(2 * record.period(), (member.record().settled_at() - plan.t_start) / 4) &&
           member.t - member.last_near < record.period();
  }

  template <class Real>
  SB_INLINE static Real distance_of(const SettlingTarget<Real, n>& target, const Real* x) {
    Real distance{};
    for (int i = 0; i < n; ++i)
      distance = max(distance,
                     (fabs(difference(M::is_angle(i), x[i], target.centre[i])) - target.half[i]) * target.per_unit[i]);
    return distance;
  }

  template <class Real>
  SB_INLINE static Real level_of(const SettlingTarget<Real, n>& target, const Real* x, Real t) {
    Real height = M::forced ? difference(true, target.frequency * t, target.phase) : Real{};
    for (int i = 0; i < n && !M::forced; ++i)
      height = fma(target.normal[i], difference(M::is_angle(i), x[i], target.centre[i]), height);
    return target.on_plane > Real{} ? height : distance_of(target, x) - splat<Real>(1);
  }

  template <class Real, int Steps>
  SB_STEPS static void watch_steps(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                   Member<M>* members) {
    for (int k = 0; k < path.length(); ++k) {
      const Real before = lanes.target.level;
      const Real level = lanes.target.level =
          level_of(lanes.target, path.x[k + 1], lanes.t + (path.before(k) + path.step(k)));
      Bits passed = (less(Real{}, before) ^ less(Real{}, level)) & lanes.timing & lanes.live;
      for (; passed != 0; passed &= passed - 1) {
        const int lane = lowest_lane(passed);
        note_passage(plan, path, members[lane], k, lane, get(before, lane), get(level, lane));
      }
    }
  }

  template <class Real, int Steps>
  SB_OUTLINE static void note_passage(const Plan& plan, const Path<M, Real, Steps>& path, Member<M>& member, int k,
                                      int lane, double before, double after) {
    const auto& target = member.scalar.target;
    const bool rises = after > 0;
    if (rises != (target.on_plane > 0)) {
      if (rises) member.record().settled_at() = not_a_number();
      return;
    }
    const double start = path.time(plan, member, k, lane);
    const double h = get(path.step(k), lane);
    Scalar x[2 * n];
    double ends[2] = {0, 1};
    double s = 0;
    for (int pass = 0; pass < 3; ++pass) {
      s = ends[0] + (ends[1] - ends[0]) * before / (before - after);
      path.state_in_lane(k, lane, s, x);
      const double level = level_of(target, x, static_cast<Scalar>(start + s * h));
      ((level > 0) == rises ? after : before) = level;
      ends[(level > 0) == rises ? 1 : 0] = s;
    }
    if (rises) return note_crossing(plan, member, start + s * h, distance_of(target, x));
    member.record().settled_at() = start + s * h;
  }

  // A cycle of several loops crosses its plane far from the point too.
  SB_INLINE static void note_crossing(const Plan& plan, Member<M>& member, double t, double distance) {
    const double period = member.record().period();
    if (distance > 1) {
      if (t - member.closest_at < 0.98 * period && member.closest < distance) return;
      member.closest = distance;
      member.closest_at = t;
      return;
    }
    if (t - member.last_near > 1.5 * period) {
      // Between two laps the distance falls by a factor.
      const double share = log(member.closest) / log(member.closest / max(distance, least_lap_distance));
      member.record().settled_at() = t - member.closest_at < 1.5 * period
                                         ? member.closest_at + share * (t - member.closest_at)
                                         : max(t - period, plan.t_start);
    }
    member.last_near = t;
  }
};

}  // namespace synbasin::kernels
