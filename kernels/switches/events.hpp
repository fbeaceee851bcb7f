// What happens at the instant of a switch: modes change, events fire, and those may cause more of both.
#pragma once

#include "kernels/math/functions.hpp"
#include "kernels/switches/modes.hpp"

namespace synbasin::kernels {

// In place of a guard that was crossed.
constexpr int at_the_start = -1;
constexpr int at_the_end = -2;

// Events that fire each other so often at one instant will never stop.
constexpr int most_firings = 1000;

template <class M>
class Instant {
 public:
  using Scalar = typename M::Scalar;

  // The member's state is in `member.scalar.x`.
  SB_INLINE Instant(Member<M>& member, Scalar t) : member_(member), p_(member.scalar.p), t_(t) {
    for (int i = 0; i < n; ++i) {
      x_[i] = member.scalar.x[i];
      tangent_[i] = 0;
    }
  }

  // Takes every mode from its argument, and fires nothing.
  SB_OUTLINE void adopt_modes() {
    for (int k = M::first_mode; k < M::constants; ++k) p_[k] = 0;
    for (int j = 0; j < M::surfaces; ++j) seen_[j] = static_cast<Scalar>(not_a_number());
    reconcile();
    count_triggers(false);
    leave();
  }

  // The same, but it keeps a slide going unless its surface has moved: `earlier` holds the arguments as they were.
  SB_OUTLINE void follow_change(const Guards<M>& earlier) {
    for (int j = 0; j < M::surfaces; ++j) seen_[j] = earlier.value(j);
    reconcile();
    count_triggers(false);
    leave();
  }

  // After `member.crossed` has been. `tangent` is carried through it. False if events have piled up.
  SB_OUTLINE bool resolve(const Plan& plan, Scalar* tangent, bool is_last) {
    now_.read_with_rates(t_, x_, p_);
    for (int j = 0; j < M::surfaces; ++j) seen_[j] = now_.value(j);
    const Scalar lag = lag_of(tangent);
    for (int i = 0; i < n; ++i) tangent_[i] = tangent[i] + lag * x_[n + i];
    if (member_.crossed >= 0) cross(member_.crossed, member_.crossed_way);
    // What falls due exactly at t_end happens.
    for (int j = 0; j < M::surfaces && is_last; ++j) {
      if (is_of_kind<M>(j, of_time_kind)) seen_[j] = static_cast<Scalar>(not_a_number());
    }
    bool ends = true;
    for (int firings = 0; ends; ++firings) {
      reconcile();
      count_triggers(true);
      const int event = next_event(firings > 0);
      if (event == M::events) break;
      ends = firings < most_firings && fire(plan, event);
    }
    for (int i = 0; i < n; ++i) tangent[i] = tangent_[i] - lag * x_[n + i];
    leave();
    return ends;
  }

  // The rates as it ends.
  [[nodiscard]] SB_INLINE Scalar slope(int i) const { return x_[n + i]; }

 private:
  static constexpr int n = M::variables;

  // How much later a neighbour along `tangent` reaches the surface.
  SB_INLINE Scalar lag_of(const Scalar* tangent) const {
    const int guard = member_.crossed;
    if (!has_all_detectors<M> || member_.scalar.carrying == 0 || guard < 0 || guard >= M::surfaces ||
        now_.slope(guard) == 0)
      return 0;
    Scalar x[2 * n];
    Guards<M> along;
    Guards<M> still;
    for (int i = 0; i < 2 * n; ++i) x[i] = i < n ? x_[i] : 0;
    still.read(t_, x, p_);
    for (int i = 0; i < n; ++i) x[n + i] = tangent[i];
    along.read(t_, x, p_);
    return (still.slope(guard) - along.slope(guard)) / now_.slope(guard);
  }

  SB_INLINE bool move_to(int j, Position<M> position) {
    const bool moves = p_[M::first_mode + j] != position.mode || slides_on<M>(p_, j) != position.sliding;
    p_[M::first_mode + j] = position.mode;
    if (M::slide_of(j) != no_slide) p_[sliding_place<M>(M::slide_of(j))] = position.sliding ? 1 : 0;
    return moves;
  }

  // Returns whether a mode changed.
  SB_OUTLINE bool cross(int guard, int way) {
    if (guard >= M::surfaces) {
      const int j = M::surface_of((guard - M::surfaces) / 2);
      const bool steps = is_of_kind<M>(j, steps_kind);
      return move_to(j, {steps ? p_[M::first_mode + j] - (way > 0 ? 0 : 1) : static_cast<Scalar>(way), false});
    }
    const Position<M> beyond = position_beyond(member_, t_, x_, guard, way);
    // On its way it is on the surface, where an equality holds.
    if (M::events > 0 && !is_of_kind<M>(guard, steps_kind) && beyond.mode * p_[M::first_mode + guard] < 0) {
      p_[M::first_mode + guard] = 0;
      count_triggers(true);
    }
    return move_to(guard, beyond);
  }

  // Returns whether a mode changed. An argument that has not moved may be on the wrong side by rounding alone, so it
  // counts as crossed only if it is going further.
  SB_INLINE bool reconcile_surface(int j) {
    const Scalar value = now_.value(j);
    const bool moved = value != seen_[j];
    seen_[j] = value;
    if (moved && value == value) {
      const Scalar sign = (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0);
      return move_to(j, {is_of_kind<M>(j, steps_kind) ? floor(value) : sign, false});
    }
    if (slides_on<M>(p_, j)) {
      const int above = M::surfaces + 2 * M::slide_of(j);
      return now_.value(above) > 0 ? cross(above, 1) : now_.value(above + 1) < 0 && cross(above + 1, -1);
    }
    if (value > member_.scalar.bounds.high[j] && now_.slope(j) > 0) return cross(j, 1);
    return value < member_.scalar.bounds.low[j] && now_.slope(j) < 0 && cross(j, -1);
  }

  // Inner surfaces come first, and each change is followed by a fresh look.
  SB_OUTLINE void reconcile() {
    bool changed = true;
    for (int pass = 0; changed; ++pass) {
      set_guard_bounds<M>(member_.scalar);
      now_.read_with_rates(t_, x_, p_);
      changed = false;
      for (int j = 0; j < M::surfaces && !changed && pass < 4 * M::surfaces; ++j) changed = reconcile_surface(j);
    }
  }

  SB_OUTLINE void count_triggers(bool fires) {
    Scalar counts[at_least_one(M::events)];
    M::triggers(t_, x_, p_, counts);
    for (int e = 0; e < M::events; ++e) {
      due_[e] = due_[e] || (fires && counts[e] > member_.triggers[e].count);
      member_.triggers[e].count = counts[e];
    }
  }

  // Events that are due together fire in the order written, and before any that they set off.
  SB_INLINE int next_event(bool may_cancel) {
    bool waiting = false;
    for (int e = 0; e < M::events; ++e) {
      if (may_cancel && (M::event_traits(e) & cancellable_trait) != 0 && member_.triggers[e].count == 0)
        due_[e] = queued_[e] = false;
      waiting = waiting || queued_[e];
    }
    for (int e = 0; e < M::events && !waiting; ++e) queued_[e] = due_[e];
    for (int i = 0; i < 2 * n && !waiting; ++i) when_queued_[i] = i < n ? x_[i] : tangent_[i - n];
    int event = 0;
    while (event < M::events && !queued_[event]) ++event;
    return event;
  }

  // False if its firings have come ever closer, until the clock can hardly tell them apart.
  SB_INLINE bool fire(const Plan& plan, int event) {
    SB_LOCAL(before, Scalar[2 * n]);
    SB_LOCAL(after, Scalar[3 * n]);
    for (int i = 0; i < n; ++i) after[2 * n + i] = 1;
    for (int i = 0; i < 2 * n; ++i) before[i] = after[i] = i < n ? x_[i] : tangent_[i - n];
    M::jump(event, t_, (M::event_traits(event) & from_trigger_trait) != 0 ? when_queued_ : before, p_, after);
    for (int i = 0; i < n; ++i) {
      x_[i] = after[i];
      tangent_[i] = after[n + i];
      if (M::is_species(i) && after[2 * n + i] != 1)
        member_.jump_growth[M::events > 0 ? i : 0] += log(max<double>(after[2 * n + i], Precision<double>::underflow));
    }
    due_[event] = queued_[event] = false;
    member_.whole_record().last_event() = event;

    constexpr double resolution = 1000 * Precision<Scalar>::tie;
    auto& trigger = member_.triggers[event];
    const double interval = t_ - trigger.fired_at;
    trigger.fired_at = t_;
    trigger.longest_interval = max(interval, trigger.longest_interval);
    return !(interval > 0 && (M::event_traits(event) & impact_trait) == 0 &&
             interval < resolution * min(1000 * trigger.longest_interval, t_ - member_.time_shift - plan.t_start) &&
             interval < trigger.longest_interval / 100);
  }

  SB_INLINE void leave() {
    for (int i = 0; i < n; ++i) member_.scalar.x[i] = x_[i];
    member_.has_switch_ahead = false;
    auto& bounds = member_.scalar.bounds;
    bounds.stop = static_cast<Scalar>(infinity());
    for (int j = 0; j < M::surfaces; ++j) {
      if (is_of_kind<M>(j, of_time_kind) && !is_of_kind<M>(j, curved_kind) && now_.slope(j) != 0) {
        const Scalar wait = ((now_.slope(j) > 0 ? bounds.high[j] : bounds.low[j]) - now_.value(j)) / now_.slope(j);
        if (wait > 0) bounds.stop = min(bounds.stop, t_ + wait);
      }
      const bool ahead = now_.slope(j) != 0 && now_.slope(j) * p_[M::first_mode + j] <= 0;
      member_.has_switch_ahead = member_.has_switch_ahead || (is_of_kind<M>(j, one_off_kind) && ahead);
    }
  }

  Member<M>& member_;
  Scalar* p_;
  Scalar t_;
  Scalar x_[2 * n];  // and then its rates
  Scalar tangent_[n];
  Guards<M> now_;
  Scalar seen_[at_least_one(M::surfaces)];  // each argument, when its mode was last looked at
  bool due_[at_least_one(M::events)] = {};
  bool queued_[at_least_one(M::events)] = {};
  Scalar when_queued_[2 * n];  // the state and the tangent
};

}  // namespace synbasin::kernels
