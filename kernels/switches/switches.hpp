// Cuts a step short at a switch, and resolves the switch in place of the lane's next step. So observers see a jump as a
// step of no length, and never one that holds two modes.
#pragma once

#include "kernels/contracts/frame.hpp"
#include "kernels/switches/events.hpp"
#include "kernels/switches/location.hpp"
#include "kernels/switches/passage.hpp"

namespace synbasin::kernels {

template <class M>
struct Switches : Part {
  static constexpr Hooks hooks = hook::start | hook::copy | hook::before_step | hook::limit_step | hook::cut_step |
                                 hook::before_change | hook::after_change | hook::is_rough_near | hook::awaits_switch;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.surfaces > 0 ? used | dense_output_need | time_need | cut_need | tangent_need : 0;
  }

  using Scalar = typename M::Scalar;

  template <class Real>
  struct Lane {
    GuardBounds<M, Real> bounds;
  };

  struct Trigger {
    Scalar count;
    double fired_at;
    double longest_interval;
  };

  struct Kept {
    Trigger triggers[at_least_one(M::events)];
    int crossed;  // the guard
    int crossed_way;
    bool has_switch_ahead;  // one that comes only once
    Guards<M> before_a_change;
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) {
    const auto t = static_cast<Scalar>(member.equation_time());
    Instant<M>(member, t).adopt_modes();
    Scalar counts[at_least_one(M::events)];
    M::first_triggers(t, member.scalar.x, member.scalar.p, counts);
    for (int e = 0; e < M::events; ++e) {
      const bool is_fresh = member.course().is_fresh && counts[e] >= 0;
      member.triggers[e] = {is_fresh ? counts[e] : member.triggers[e].count, not_a_number(), 0};
    }
    member.crossed = at_the_start;
    member.scalar.switching = 1;
  }

  SB_INLINE static bool awaits_switch(const Member<M>& member) { return member.has_switch_ahead; }

  // Modes change only in the member's own copy.
  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int /*from_lane*/) {
    if constexpr (!is_scalar<To>) take_modes(to, to_lane, from);
  }

  SB_INLINE static void before_change(Member<M>& member) {
    SB_LOCAL(x, Scalar[2 * M::variables]);
    set_to_zero<Scalar>(x);
    for (int i = 0; i < M::variables; ++i) x[i] = member.scalar.x[i];
    member.before_a_change.read(static_cast<Scalar>(member.equation_time()), x, member.scalar.p);
  }

  SB_INLINE static void after_change(Member<M>& member) {
    Instant<M>(member, static_cast<Scalar>(member.equation_time())).follow_change(member.before_a_change);
  }

  SB_OUTLINE static bool is_rough_near(const Member<M>& member, double t, const double* p, const double* point,
                                       const double* box) {
    constexpr int n = M::variables;
    double x[2 * n] = {};
    double margins[count_guards<M>] = {};
    Guards<M, double> still;
    Guards<M, double> moving;
    for (int i = 0; i < n; ++i) x[i] = point[i];
    still.read(t, x, p);
    for (int i = 0; i < n; ++i) {
      x[n + i] = box[i];
      moving.read(t, x, p);
      x[n + i] = 0;
      for (int q = 0; q < count_guards<M>; ++q) margins[q] += fabs(moving.slope(q) - still.slope(q));
    }
    for (int q = 0; q < count_guards<M>; ++q) {
      if (is_of_kind<M>(q, of_time_kind)) continue;
      if (still.value(q) - margins[q] < member.scalar.bounds.low[q] ||
          still.value(q) + margins[q] > member.scalar.bounds.high[q])
        return true;
    }
    return false;
  }

  // Some lanes jump in place of the step, to where `member.scalar.x` says.
  template <class Real, int Steps>
  SB_INLINE static void before_step(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int /*k*/,
                                    Member<M>* members) {
    lanes.jumped = 0;
    for (Bits due = lanes.switching & lanes.live; due != 0; due &= due - 1) {
      const int lane = lowest_lane(due);
      Member<M>& member = members[lane];
      const bool is_last = get(lanes.control.elapsed, lane) >= get(lanes.control.left, lane);
      const bool carrying = has_all_detectors<M> && has_lane(slow_lanes(lanes, members).carrying, lane);
      Real* const tangents = slow_lanes(lanes, members).tangent;
      SB_LOCAL(tangent, Scalar[M::variables]);
      for (int i = 0; i < M::variables; ++i) {
        member.scalar.x[i] = get(path.x[0][i], lane);
        tangent[i] = carrying ? get(tangents[i], lane) : 0;
      }
      Instant<M> instant(member, is_last ? static_cast<Scalar>(member.course().t_end + member.time_shift)
                                         : get(lanes.t, lane) + get(lanes.control.elapsed, lane));
      if (!instant.resolve(plan, tangent, is_last)) give_up(plan, lanes, path, member, lane);
      take_modes(lanes, lane, member.scalar);
      for (int i = 0; i < M::variables; ++i) {
        put(path.f[0][i], lane, instant.slope(i));
        if (carrying) put(tangents[i], lane, tangent[i]);
        if (member.scalar.x[i] != get(path.x[0][i], lane)) lanes.jumped |= 1U << lane;
      }
      if (has_lane(lanes.jumped, lane)) member.jumped_at = member.t + get(lanes.control.elapsed, lane);
    }
    lanes.switching = 0;
  }

  // A step ends just past the next switch that the time alone decides.
  template <class Real>
  SB_INLINE static void limit_step(const Lanes<M, Real>& lanes, const Member<M>* /*members*/, Real& room) {
    const Real to_stop = lanes.bounds.stop - lanes.t - lanes.control.elapsed;
    const Real rounding =
        (fabs(lanes.t) + lanes.control.elapsed + to_stop) * splat<Real>(4 * Precision<Scalar>::epsilon);
    room = to_stop > Real{} ? min(to_stop + rounding, room) : room;
    for (Bits still = lanes.jumped; still != 0; still &= still - 1) put(room, lowest_lane(still), Scalar{});
  }

  template <class Real, int Steps>
  SB_INLINE static void cut_step(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members) {
    for (Bits jumping = lanes.jumped; jumping != 0; jumping &= jumping - 1) {
      const int lane = lowest_lane(jumping);
      for (int i = 0; i < M::variables; ++i) put(path.x[1][i], lane, members[lane].scalar.x[i]);
    }
    Bits smooth = ~0U;
    if constexpr (M::Stepper::noises > 0) {
      smooth = ~less(Real{}, path.is_on);
      for (Bits near = lanes_near_passage(lanes, path) & ~smooth; near != 0; near &= near - 1)
        cut_noisy_lane(lanes, path, members[lowest_lane(near)], lowest_lane(near));
    }
    for (Bits near = (smooth & lanes.live) != 0 ? lanes_near_switch(lanes, path) & smooth : 0; near != 0;
         near &= near - 1)
      cut_lane(lanes, path, members[lowest_lane(near)], lowest_lane(near));
    Bits arrived =
        lanes.live & ~lanes.switching & less(Real{}, path.h[0]) & ~less(lanes.control.elapsed, lanes.control.left);
    for (lanes.switching |= arrived; arrived != 0; arrived &= arrived - 1)
      members[lowest_lane(arrived)].crossed = at_the_end;
  }

 private:
  template <class Real>
  SB_INLINE static void take_modes(Lanes<M, Real>& lanes, int lane, const Lanes<M, Scalar>& scalar) {
    for (int k = M::first_mode; k < M::constants; ++k) put(lanes.p[k], lane, scalar.p[k]);
    copy_reals<Real, Scalar>(lanes.bounds, lane, scalar.bounds, 0);
  }

  template <class Real, int Steps>
  SB_INLINE static void give_up(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>& member, int lane) {
    const Record record = member.record();
    record.end_as(Ending::piled);
    leave_state(member, path.time(plan, member, 0, lane));
    record.steps() = static_cast<double>(member.step) + get(lanes.control.tries, lane);

    set_lane(lanes.live, lane, false);
    set_lane(lanes.sound, lane, false);
  }

  template <class Real, int Steps>
  SB_INLINE static void cut_lane(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>& member, int lane) {
    SwitchSearch<M> search;
    for (int i = 0; i < M::variables; ++i) search.curves[i] = path.curve_of(i, 0, lane);
    search.window = get(lanes.t, lane);
    search.elapsed = get(path.elapsed[0], lane);
    search.h = get(path.h[0], lane);
    search.run(member);
    if (search.too_long) put(lanes.control.h, lane, search.h / 4);
    if (search.too_long) put(lanes.control.rejected, lane, Scalar{1});
    if (search.found && !search.too_long) {
      set_lane(lanes.switching, lane, true);
      member.crossed = search.guard;
      member.crossed_way = search.way;
    }
    if (search.share == 1) return;
    SB_LOCAL(x, Scalar[2 * M::variables]);
    search.state_at(search.share, x);
    for (int i = 0; i < M::variables; ++i) {
      put(path.x[1][i], lane, x[i]);
      put(path.f[1][i], lane, search.share > 0 ? x[M::variables + i] : get(path.f[0][i], lane));
      double power = search.share * search.share * search.share;
      for (int j = 0; j < path.tails; ++j)
        put(path.tail[0][j][i], lane, static_cast<Scalar>(get(path.tail[0][j][i], lane) * (power *= search.share)));
    }
    shorten(lanes, path, lane, search.share);
  }

  template <class Real, int Steps>
  SB_INLINE static void cut_noisy_lane(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>& member, int lane) {
    SB_LOCAL(from, Scalar[M::variables]);
    SB_LOCAL(to, Scalar[M::variables]);
    for (int i = 0; i < M::variables; ++i) {
      from[i] = get(path.x[0][i], lane);
      to[i] = get(path.x[1][i], lane);
    }
    Passage<M> passage{member,
                       from,
                       to,
                       get(lanes.t, lane) + get(path.elapsed[0], lane),
                       get(lanes.t, lane) + get(path.elapsed[1], lane),
                       get(path.exponential[0], lane)};
    if (!passage.find()) return;
    set_lane(lanes.switching, lane, true);
    member.crossed = passage.guard;
    member.crossed_way = passage.way;
    if (passage.share == 1) return;
    for (int i = 0; i < M::variables; ++i) put(path.x[1][i], lane, to[i]);
    // What is left of the bridge has not passed the surface.
    put(path.exponential[0], lane, Scalar{});
    shorten(lanes, path, lane, passage.share);
  }

  template <class Real, int Steps>
  SB_INLINE static void shorten(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int lane, double share) {
    const auto h = static_cast<Scalar>(share * get(path.h[0], lane));
    const Scalar elapsed = min(get(path.elapsed[0], lane) + h, get(lanes.control.left, lane));
    put(path.h[0], lane, h);
    put(path.elapsed[1], lane, elapsed);
    put(lanes.control.elapsed, lane, elapsed);
  }
};

}  // namespace synbasin::kernels
