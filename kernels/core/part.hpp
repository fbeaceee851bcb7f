// The contracts between a model and the parts that run it. simulation.hpp lists the parts.
//
// Every template takes a model `M`, which host/codegen/ writes for each study:
//   Scalar, Stepper                            float or double; see stepper.hpp
//   variables, constants, coordinates, pairs, outcomes, legs
//   fates, judged, autonomous, forced, divides
//   role(i), is_species(i), is_angle(i), is_held(i), first(p), second(p)
//   scarce_groups, scarce_group(i)             from 1, of variables that vanish together; 0 for the others
//   inputs(coordinates, numbers, p, x)         a member's constants and start
//   rates(t, x, p, out)                        the right-hand side, for any Real
//   group_rates<Group>(t, x, p, taker)         the same for several vectors, handed to taker.take: see rk4.hpp
//   invasion(t, x, p, out)                     each species' growth rate while it is absent
//   tangent(t, x, p, out)                      the Jacobian times the vector that follows the state in x
//   jacobian(t, x, p, out)                     the entries that are not always zero, by rows
//   forcing(coordinates, numbers, out)         the period of the forcing
//   measure(coordinates, numbers, t, x, out)   the user's outcomes, with the path's measures after the state in x
//   keep_inputs(coordinates, numbers, out)     the `kept_inputs` that are tallied by fate
// A part that needs more of it says so.
#pragma once

#include "kernels/core/plan.hpp"
#include "kernels/core/record.hpp"
#include "kernels/math/real.hpp"

namespace synbasin::kernels {

constexpr u64 never = ~0ULL;

// What changes at every step, one member to a lane; what changes rarely; and the last few steps.
template <class M, class Real>
struct Lanes;
template <class M>
struct Member;
template <class M, class Real, int Steps>
struct Path;

// Then each member has a clock of its own. Otherwise all take equal steps, and the time follows from their count.
template <class M>
constexpr bool has_own_steps = M::Stepper::adaptive || M::surfaces > 0;

// Of state that only a study with fates needs.
template <class M>
constexpr int judged_variables = M::judged ? M::variables : 1;

// It may return however scarce it gets, so it is measured against itself.
template <class M>
SB_INLINE constexpr bool may_be_scarce(int i) {
  return M::is_species(i) || (M::scarce_groups > 0 && M::scarce_group(i) != 0);
}

template <class M>
SB_INLINE constexpr RecordShape record_shape() {
  return {M::variables, M::fates ? M::variables : 0, M::pairs, M::outcomes, M::legs, M::remarks, M::kept_inputs,
          M::bands};
}

// A part derives from this, and hides the calls that it needs. It also declares its state, which may be empty:
//   template <class Real> struct Lane;   becomes a base of Lanes
//   struct Own;                          becomes a base of Member
// No result may depend on the length of a block, or on a member's neighbours in its vector.
struct Part {
  // (plan, member): when the member is made, and whenever it sets out on a leg. Its state is in `member.own.x`.
  template <class... Given>
  SB_INLINE static void create(Given&... /*given*/) {}
  template <class... Given>
  SB_INLINE static void start(Given&... /*given*/) {}

  // (lanes, lane, member): before each window, and when a member boards a lane.
  template <class... Given>
  SB_INLINE static void open_window(Given&... /*given*/) {}
  template <class... Given>
  SB_INLINE static void board(Given&... /*given*/) {}

  // (to, to_lane, from, from_lane): what both the steps and a review change.
  template <class... Given>
  SB_INLINE static void copy(Given&... /*given*/) {}

  // (plan, lanes, path, members): after each block of steps.
  template <class... Given>
  SB_INLINE static void observe(Given&... /*given*/) {}
};

#define SB_EACH_PART(call)                      \
  template <class... Given>                     \
  SB_INLINE static void call(Given&... given) { \
    (Each::call(given...), ...);                \
  }

template <class... Each>
struct PartList {
  template <class Real>
  struct Lane : Each::template Lane<Real>... {};
  struct Own : Each::Own... {};

  SB_EACH_PART(create)
  SB_EACH_PART(start)
  SB_EACH_PART(open_window)
  SB_EACH_PART(board)
  SB_EACH_PART(copy)
  SB_EACH_PART(observe)
};

#undef SB_EACH_PART

template <class Value>
SB_INLINE void assign(Value& to, const Value& from) {
#if defined(__CUDA_ARCH__) && !defined(SB_SMALL_MODEL)
  // NVRTC would write out each word, and hold them all at once.
  constexpr int word = alignof(Value);
  SB_ROLLED
  for (int at = 0; at < static_cast<int>(sizeof(Value)); at += word) {
    copy_bytes<word>(__builtin_assume_aligned(reinterpret_cast<char*>(&to) + at, word),
                     __builtin_assume_aligned(reinterpret_cast<const char*>(&from) + at, word));
  }
#else
  to = from;
#endif
}
template <class Item, int Count>
SB_INLINE void assign(Item (&to)[Count], const Item (&from)[Count]) {
  SB_UNROLL
  for (int k = 0; k < Count; ++k) to[k] = from[k];
}

// One lane of something that is nothing but Reals. By bytes, since a pointer to one member may not walk to the next.
template <class To, class From, class Target, class Source>
SB_INLINE void copy_reals(Target& to, int to_lane, const Source& from, int from_lane) {
  constexpr int count = sizeof(Target) / sizeof(To);
  constexpr int bytes = sizeof(ScalarOf<To>);
  static_assert(count * sizeof(To) == sizeof(Target) && count * sizeof(From) == sizeof(Source));
  if constexpr (sizeof(To) == bytes && sizeof(From) == bytes) {
    assign(to, from);  // a GPU would take each byte alone
  } else {
    auto* target = reinterpret_cast<unsigned char*>(&to) + to_lane * bytes;
    const auto* source = reinterpret_cast<const unsigned char*>(&from) + from_lane * bytes;
    SB_UNROLL
    for (int k = 0; k < count; ++k) copy_bytes<bytes>(target + k * sizeof(To), source + k * sizeof(From));
  }
}

}  // namespace synbasin::kernels
