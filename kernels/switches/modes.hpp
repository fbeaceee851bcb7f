// Which side of each switching surface a member is on.
//
// Within a step the rates are smooth: each comparison, floor and kink reads a mode in place of its argument. The modes
// follow the member's constants in p. It needs more of the model:
//   surfaces, slides, events, first_mode
//   surface_kind(j), slide_of(j), surface_of(k), event_traits(e)
//   guards(t, x, p, out)       each guard's value and its slope, given the rates after the state in x
//   triggers(t, x, p, out)     each event's count, which rises when it fires
//   first_triggers(t, x, p, out)   those just before the start; negative to take them as they are
//   jump(e, t, x, p, out)      what event e sets, in the state and in the tangent vector that follows it; and then
//                              by what factor it scales each species that is absent
// Guard j is the argument of surface j. Each surface on which the flow may slide has two more: how fast its argument
// changes above it, and below it.
#pragma once

#include "kernels/contracts/member.hpp"

namespace synbasin::kernels {

enum SurfaceKind : int {
  steps_kind = 1,    // of a floor, whose mode is its value. Any other's is the sign of its argument
  of_time_kind = 2,  // it does not depend on the state
  one_off_kind = 4,  // and is passed at most once
  curved_kind = 8,   // it may vary faster than the state does
};

// How an event behaves when others are due with it.
enum EventTrait : int {
  from_trigger_trait = 1,  // its new values come from the state before any of them fired
  cancellable_trait = 2,   // it is dropped if they make its condition false
  impact_trait = 4,        // its firings end by themselves: see host/model/passes/stops.hpp
};

constexpr int no_slide = 255;

template <class M>
constexpr int count_guards = at_least_one(M::surfaces + 2 * M::slides);

// In p.
template <class M>
SB_INLINE constexpr int sliding_place(int slide) {
  return M::first_mode + M::surfaces + slide;
}

template <class M>
SB_INLINE bool is_of_kind(int guard, SurfaceKind kind) {
  return guard < M::surfaces ? (M::surface_kind(guard) & kind) != 0 : kind == curved_kind;
}

template <class M, class Number>
SB_INLINE bool slides_on(const Number* p, int surface) {
  return M::slide_of(surface) != no_slide && p[sliding_place<M>(M::slide_of(surface))] != 0;
}

template <class M, class Number = typename M::Scalar>
struct Guards {
  Number both[2 * count_guards<M>];

  [[nodiscard]] SB_INLINE Number value(int guard) const { return both[2 * guard]; }
  [[nodiscard]] SB_INLINE Number slope(int guard) const { return both[2 * guard + 1]; }

  // `x` holds the state and then its slope.
  SB_OUTLINE void read(Number t, const Number* x, const Number* p) { M::guards(t, x, p, both); }

  SB_OUTLINE void read_with_rates(Number t, Number* x, const Number* p) {
    M::rates(t, x, p, x + M::variables);
    read(t, x, p);
  }
};

// The modes hold while each guard is within its bounds.
template <class M, class Real>
struct GuardBounds {
  Real low[count_guards<M>];
  Real high[count_guards<M>];
  Real stop;  // when the first that is linear in the time will leave them
};

template <class M>
SB_INLINE void set_guard_bounds(Lanes<M, typename M::Scalar>& scalar) {
  using Scalar = typename M::Scalar;
  const auto open = static_cast<Scalar>(infinity());
  for (int j = 0; j < M::surfaces; ++j) {
    const Scalar mode = scalar.p[M::first_mode + j];
    const bool steps = is_of_kind<M>(j, steps_kind);
    const bool sliding = slides_on<M>(scalar.p, j);
    scalar.bounds.low[j] = sliding ? -open : (steps ? mode : (mode >= 0 ? 0 : -open));
    scalar.bounds.high[j] = sliding ? open : (steps ? mode + 1 : (mode <= 0 ? 0 : open));
    if (M::slide_of(j) == no_slide) continue;
    const int above = M::surfaces + 2 * M::slide_of(j);
    scalar.bounds.low[above] = -open;
    scalar.bounds.high[above] = sliding ? 0 : open;
    scalar.bounds.low[above + 1] = sliding ? 0 : -open;
    scalar.bounds.high[above + 1] = open;
  }
}

template <class M>
struct Position {
  typename M::Scalar mode;
  bool sliding;
};

// Where a member goes that reaches a bound of surface j, rising if `way` is 1 and falling if it is -1. If the flow
// leads into the surface from both sides, it slides (Filippov).
template <class M>
SB_OUTLINE Position<M> position_beyond(const Member<M>& member, typename M::Scalar t, const typename M::Scalar* x,
                                       int j, int way) {
  using Scalar = typename M::Scalar;
  const bool steps = is_of_kind<M>(j, steps_kind);
  const Scalar upper = steps ? member.scalar.p[M::first_mode + j] + (way > 0 ? 1 : 0) : 1;
  const Scalar lower = steps ? upper - 1 : -1;
  if (M::slide_of(j) != no_slide) {
    SB_LOCAL(p, Scalar[M::constants]);
    assign(p, member.scalar.p);
    p[M::first_mode + j] = upper;
    Guards<M> guards;
    guards.read(t, x, p);
    const Scalar above = guards.value(M::surfaces + 2 * M::slide_of(j));
    const Scalar below = guards.value(M::surfaces + 2 * M::slide_of(j) + 1);
    if (above <= 0 && below >= 0 && above < below) return {steps ? upper : 0, true};
    if (min(above, below) > 0) way = 1;
    if (max(above, below) < 0) way = -1;
  }
  return {way > 0 ? upper : lower, false};
}

}  // namespace synbasin::kernels
