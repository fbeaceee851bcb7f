// The contract of a part: an observer, a detector, or anything else that the loop calls. assembly/parts.hpp lists them.
//
// A part derives from `Part`, and declares:
//   needs(features)       0 if the study does not use it. Otherwise `used`, and the Needs that it has
//   hooks                 the calls that it takes, from the list below
//   Lane<Real>, Kept      its state: what changes at every step, and what changes rarely
// It reads no other part's state. What parts share is in member.hpp. No result may depend on the order of the parts, on
// the length of a block, or on a member's neighbours in its vector.
#pragma once

#include "kernels/contracts/model.hpp"

namespace synbasin::kernels {

enum Need : int {
  used = 1,
  dense_output_need = 2,  // it looks between the nodes
  extremes_need = 4,      // it reads the extremes of every block
  time_need = 8,          // it reads the time, though the rates may not
  cut_need = 16,          // it cuts steps short, so that each member has a clock of its own
  tangent_need = 32,      // these are functions of the model
  jacobian_need = 64,
  invasion_need = 128,
};

// In the order in which the loop calls them. Every part takes one before any takes the next.
// clang-format off
#define SB_HOOKS(F)                                                                                                    \
  F(create)         /* (plan, member): once */                                                                         \
  F(start)          /* (plan, member): whenever a phase begins, from `member.scalar.x` */                              \
  F(after_start)    /* (plan, member): every part is ready, so it may change the member from outside */                \
  F(board)          /* (lanes, lane, member): when it takes a lane */                                                  \
  F(copy)           /* (to, to_lane, from, from_lane): what both the steps and a review change */                      \
  F(open_window)    /* (lanes, lane, member) */                                                                        \
  F(before_block)   /* (plan, path, members, offset, steps): before equal steps */                                     \
  F(before_step)    /* (plan, lanes, path, k, members): these four only where members have steps of their own */       \
  F(limit_step)     /* (lanes, members, room): it may lower `room` */                                                  \
  F(cut_step)       /* (lanes, path, members) */                                                                       \
  F(after_step)     /* (lanes, path, k, members): the step now stands */                                               \
  F(screen)         /* (plan, lanes, path, members): after a block of steps. It may retire lanes */                    \
  F(observe)        /* likewise, for observers */                                                                      \
  F(watch)          /* likewise, for detectors. From here to `last_look`, ignored variables are 0: see frame.hpp */    \
  F(end_window)     /* (lanes, members) */                                                                             \
  F(gather)         /* (plan, member): takes in the last window */                                                     \
  F(review)         /* (plan, member, work): a detector may give its verdict, through `member.claim` */                \
  F(last_look)      /* likewise, at the end */                                                                         \
  F(steer)          /* (plan, member): it may change the member's steps or parameters, or let it stop */               \
  F(before_change)  /* (member): around a change of the state or the parameters between windows */                     \
  F(after_change)   /* (member) */                                                                                     \
  F(turn)           /* (member, i, angle): whole turns have been taken from angle i */                                 \
  F(conclude)       /* (plan, member): the run has left its record */                                                  \
  F(after_fate)     /* (plan, member): the member's own fate is final */                                               \
  F(ask_first)      /* (plan, member, request): it may put another phase in place of the first: see phase.hpp */       \
  F(ask_to_run)     /* (plan, member, request): a phase before the run has left its record */                          \
  F(ask_to_follow)  /* (plan, member, work, request): any other has */                                                 \
  F(ask_to_replay)  /* (plan, member, request): no part asks for another leg */

// Each is true if any part says so.
#define SB_QUESTIONS(F)                                                                                                \
  F(wants_review)     /* (member): after this window, though none is due */                                            \
  F(awaits_switch)    /* (member): something that happens only once is still ahead */                                  \
  F(is_in_transit)    /* (member): its parameters are still being moved */                                             \
  F(is_slow_step)     /* (lanes, path): observing it takes scalar work, which a GPU's threads then do together */      \
  F(objects_to_stop)  /* (member, keeps_order): given whether each pair is sure to keep its order from now on */       \
  F(is_rough_near)    /* (member, t, p, point, box): the rates jump within `box` of the point */
// clang-format on

using Hooks = u64;

#define SB_NUMBER(name) name##_bit,
#define SB_MASK(name) constexpr Hooks name = Hooks{1} << name##_bit;
namespace hook {
enum Bit : int { SB_HOOKS(SB_NUMBER) SB_QUESTIONS(SB_NUMBER) };
SB_HOOKS(SB_MASK)
SB_QUESTIONS(SB_MASK)
}  // namespace hook
#undef SB_NUMBER
#undef SB_MASK

struct Part {
  template <class Real>
  struct Lane {};
  struct Kept {};
};

// A name is ambiguous in `BothNames` exactly if the part has it too, whatever its arguments are.
#define SB_FIELD(name) int name;
struct HookNames {
  SB_HOOKS(SB_FIELD) SB_QUESTIONS(SB_FIELD)
};
#undef SB_FIELD
template <class P>
struct BothNames : P, HookNames {};

#define SB_DETECT(name)                                                   \
  template <class P, class = decltype(&BothNames<P>::name)>               \
  SB_INLINE constexpr Hooks defines_##name(int /*preferred*/) {           \
    return 0;                                                             \
  }                                                                       \
  template <class P>                                                      \
  SB_INLINE constexpr Hooks defines_##name(long /*if it is ambiguous*/) { \
    return hook::name;                                                    \
  }
SB_HOOKS(SB_DETECT)
SB_QUESTIONS(SB_DETECT)
#undef SB_DETECT

// So a hook that is misspelt, or left out of `hooks`, fails to compile.
#define SB_ADD(name) | defines_##name<P>(0)
template <class P>
constexpr bool has_its_hooks = P::hooks == (Hooks{0} SB_HOOKS(SB_ADD) SB_QUESTIONS(SB_ADD));
#undef SB_ADD

// Empty bases of one type would each take a byte, and so move the Reals out of step: see math/strided.hpp.
template <class State, class Owner, bool Empty = __is_empty(State)>
struct UnlessEmpty : State {};
template <class State, class Owner>
struct UnlessEmpty<State, Owner, true> {};

// A part as the loop sees it. One that the study does not use has no state and takes no call.
template <class P, bool Used>
struct InUse {
  static constexpr Hooks hooks = 0;
  template <class Real>
  struct Lane {};
  struct Kept {};
};

template <class P>
struct InUse<P, true> {
  static_assert(has_its_hooks<P>, "a part's `hooks` must list exactly the hooks that it defines");
  static constexpr Hooks hooks = P::hooks;
  template <class Real>
  struct Lane : UnlessEmpty<typename P::template Lane<Real>, P> {};
  struct Kept : P::Kept {};
};

#define SB_CALL_ONE(name)                                                \
  template <class P, class... Given>                                     \
  SB_INLINE static bool name##_of(Given&... given) {                     \
    if constexpr ((Slot<P>::hooks & hook::name) != 0) P::name(given...); \
    return false;                                                        \
  }
#define SB_ASK_ONE(name)                                                        \
  template <class P, class... Given>                                            \
  SB_INLINE static bool name##_of(Given&... given) {                            \
    if constexpr ((Slot<P>::hooks & hook::name) != 0) return P::name(given...); \
    return false;                                                               \
  }
#define SB_EACH_PART(name)                       \
  template <class... Given>                      \
  SB_INLINE static bool name(Given&&... given) { \
    return (name##_of<Each>(given...) || ...);   \
  }

template <class M, class... Each>
struct PartList {
  SB_INLINE static constexpr int needs(const Features& features) { return (Each::needs(features) | ...); }

  template <class P>
  struct Slot : InUse<P, P::needs(features_of<M>()) != 0> {};
  template <class Real>
  struct Lane : Slot<Each>::template Lane<Real>... {};
  struct Kept : Slot<Each>::Kept... {};

  SB_HOOKS(SB_CALL_ONE)
  SB_QUESTIONS(SB_ASK_ONE)
  SB_HOOKS(SB_EACH_PART)
  SB_QUESTIONS(SB_EACH_PART)
};
#undef SB_CALL_ONE
#undef SB_ASK_ONE
#undef SB_EACH_PART

// Its `List` is the PartList that runs the model. The assembly gives all, and a test may give one alone.
template <class M>
struct PartsOf;
template <class M>
using Parts = typename PartsOf<M>::List;

template <class M, Need Which>
constexpr bool is_needed = (Parts<M>::needs(features_of<M>()) & Which) != 0;

// Then each member has a clock of its own. Otherwise all take equal steps, and the time follows from their count.
template <class M>
constexpr bool has_own_steps = M::Stepper::adaptive || is_needed<M, cut_need>;

}  // namespace synbasin::kernels
