// Cuts a step short at a switch, and resolves the switch in place of the lane's next step. So observers see a jump as a
// step of no length, and never one that holds two modes.
#pragma once

#include "kernels/observers/lyapunov.hpp"
#include "kernels/switches/events.hpp"
#include "kernels/switches/location.hpp"

namespace synbasin::kernels {

template <class M>
struct Switches : Part {
  using Scalar = typename M::Scalar;

  template <class Real>
  struct Lane {
    GuardBounds<M, Real> bounds;
    Bits switching;  // at a switch that is not yet resolved
    Bits jumped;     // in the last step
  };

  struct Trigger {
    Scalar count;
    double fired_at;
    double longest_interval;
  };

  struct Own {
    Trigger triggers[at_least_one(M::events)];
    int crossed;  // the guard
    int crossed_way;
    bool awaits_switch;  // one that comes only once
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    member.awaits_switch = false;
    member.own.switching = member.own.jumped = 0;
    if constexpr (M::surfaces > 0) {
      const auto t = static_cast<Scalar>(member.t + member.delay);
      Instant<M>(member, t).adopt_modes();
      Scalar counts[at_least_one(M::events)];
      M::first_triggers(t, member.own.x, member.own.p, counts);
      for (int e = 0; e < M::events; ++e) {
        // A later leg goes on from where all that was due has happened.
        const bool is_fresh = plan.probes == nullptr && member.leg == 0 && counts[e] >= 0;
        member.triggers[e] = {is_fresh ? counts[e] : member.triggers[e].count, not_a_number(), 0};
      }
      member.crossed = at_the_start;
      member.own.switching = 1;
    }
  }

  // Modes change only in the member's own copy.
  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if constexpr (M::surfaces > 0) {
      set_lane(to.switching, to_lane, has_lane(from.switching, from_lane));
      set_lane(to.jumped, to_lane, has_lane(from.jumped, from_lane));
      if constexpr (LaneTraits<To>::width > 1) take_modes(to, to_lane, from);
    }
  }

  // Before a step. Some lanes then jump in place of it, to where `member.own.x` says.
  template <class Real, int Steps>
  SB_INLINE static void resolve(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path,
                                Member<M>* members) {
    lanes.jumped = 0;
    for (Bits due = lanes.switching & lanes.live; due != 0; due &= due - 1) {
      const int lane = lowest_lane(due);
      Member<M>& member = members[lane];
      const bool is_last = get(lanes.control.elapsed, lane) >= get(lanes.control.left, lane);
      const bool measuring = M::judged && has_lane(lanes.measuring, lane);
      Real* const tangents = lyapunov_sums(lanes, members).tangent;
      Scalar tangent[M::variables];
      for (int i = 0; i < M::variables; ++i) {
        member.own.x[i] = get(path.x[0][i], lane);
        tangent[i] = measuring ? get(tangents[i], lane) : 0;
      }
      Instant<M> instant(member, is_last ? static_cast<Scalar>(plan.t_end + member.delay)
                                         : get(lanes.t, lane) + get(lanes.control.elapsed, lane));
      if (!instant.resolve(plan, tangent, is_last)) give_up(plan, lanes, path, member, lane);
      take_modes(lanes, lane, member.own);
      for (int i = 0; i < M::variables; ++i) {
        put(path.f[0][i], lane, instant.slope(i));
        if (measuring) put(tangents[i], lane, tangent[i]);
        if (member.own.x[i] != get(path.x[0][i], lane)) lanes.jumped |= 1U << lane;
      }
    }
    lanes.switching = 0;
  }

  // How far a step may go. It ends just past the next switch that the time alone decides.
  template <class Real>
  SB_INLINE static Real limit_room(const Lanes<M, Real>& lanes, Real room) {
    const Real to_stop = lanes.bounds.stop - lanes.t - lanes.control.elapsed;
    const Real rounding =
        (fabs(lanes.t) + lanes.control.elapsed + to_stop) * splat<Real>(4 * Precision<Scalar>::epsilon);
    room = to_stop > Real{} ? min(to_stop + rounding, room) : room;
    for (Bits still = lanes.jumped; still != 0; still &= still - 1) put(room, lowest_lane(still), Scalar{});
    return room;
  }

  // After a step.
  template <class Real, int Steps>
  SB_INLINE static void cut(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members) {
    for (Bits jumping = lanes.jumped; jumping != 0; jumping &= jumping - 1) {
      const int lane = lowest_lane(jumping);
      for (int i = 0; i < M::variables; ++i) put(path.x[1][i], lane, members[lane].own.x[i]);
    }
    for (Bits near = lanes_near_switch(lanes, path); near != 0; near &= near - 1)
      cut_lane(lanes, path, members[lowest_lane(near)], lowest_lane(near));
    Bits arrived =
        lanes.live & ~lanes.switching & less(Real{}, path.h[0]) & ~less(lanes.control.elapsed, lanes.control.left);
    for (lanes.switching |= arrived; arrived != 0; arrived &= arrived - 1)
      members[lowest_lane(arrived)].crossed = at_the_end;
  }

 private:
  template <class Real>
  SB_INLINE static void take_modes(Lanes<M, Real>& lanes, int lane, const Lanes<M, Scalar>& own) {
    for (int k = M::first_mode; k < M::constants; ++k) put(lanes.p[k], lane, own.p[k]);
    copy_reals<Real, Scalar>(lanes.bounds, lane, own.bounds, 0);
  }

  template <class Real, int Steps>
  SB_INLINE static void give_up(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>& member, int lane) {
    const Record record = member.record();
    record.end_as(Ending::piled);
    for (int i = 0; i < M::variables; ++i) record.state()[i] = member.own.x[i];
    record.steps() = static_cast<double>(member.step) + get(lanes.control.tries, lane);
    record.time() = path.time(plan, member, 0, lane);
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
    Scalar x[2 * M::variables];
    search.state_at(search.share, x);
    for (int i = 0; i < M::variables; ++i) {
      put(path.x[1][i], lane, x[i]);
      put(path.f[1][i], lane, search.share > 0 ? x[M::variables + i] : get(path.f[0][i], lane));
      double power = search.share * search.share * search.share;
      for (int j = 0; j < path.tails; ++j)
        put(path.tail[0][j][i], lane, static_cast<Scalar>(get(path.tail[0][j][i], lane) * (power *= search.share)));
    }
    const Scalar elapsed = min(search.elapsed_at(search.share), get(lanes.control.left, lane));
    put(path.h[0], lane, static_cast<Scalar>(search.share * search.h));
    put(path.elapsed[1], lane, elapsed);
    put(lanes.control.elapsed, lane, elapsed);
  }
};

}  // namespace synbasin::kernels
