// Loops whose passes are independent, so that a team of threads can share them.
//
// On a GPU, a block of threads may serve one large member, whose arrays then fit on the chip. Its first thread leads:
// it runs all the code that any thread would. The warps after its own wait to be handed such a loop. Elsewhere these
// are plain loops.
//
// A loop's body must capture numbers and pointers by value. It may not use SB_LOCAL, or hold another of these loops.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

#if defined(SB_TEAM) && defined(__CUDACC__)

namespace team {

constexpr int most_captured_words = 16;

struct Task {
  void (*run)(int first, int stride);  // null once there are no more
  int count;
  Bits found;
  u64 body[most_captured_words];
};

SB_INLINE Task& task() {
  __shared__ Task shared;
  return shared;
}

// __syncthreads would have the whole block at one place in the code.
SB_INLINE void meet() { asm volatile("barrier.sync 0;" ::: "memory"); }

template <class Body>
SB_OUTLINE void run_passes(int first, int stride) {
  const Body body = *reinterpret_cast<const Body*>(task().body);
  SB_ROLLED
  for (int i = first, count = task().count; i < count; i += stride) body(i);
}

// For all but the leader. The rest of its warp leaves, since a barrier waits only for threads that have not.
SB_INLINE void help() {
  if (threadIdx.x < warp_threads) return;
  for (meet(); task().run != nullptr; meet()) {
    task().run(static_cast<int>(threadIdx.x) - warp_threads, static_cast<int>(blockDim.x) - warp_threads);
    meet();
  }
}

SB_INLINE void dismiss() {
  task().run = nullptr;
  meet();
}

}  // namespace team

// In order and by the leader alone, unless it `may_share`.
template <class Body>
SB_INLINE void share_passes(int count, bool may_share, const Body& body) {
  constexpr int words = (sizeof(Body) + 7) / 8;
  static_assert(words <= team::most_captured_words, "the body has captured a whole object by value");
  team::Task& task = team::task();
  u64 captured[words] = {};
  copy_bytes<sizeof(Body)>(captured, &body);
  SB_UNROLL_ALWAYS
  for (int k = 0; k < words; ++k) {
    // No other thread can see the leader's stack.
    may_share = may_share && __isLocal(reinterpret_cast<const void*>(captured[k])) == 0;
    task.body[k] = captured[k];
  }
  task.count = count;
  if (!may_share) return team::run_passes<Body>(0, 1);
  task.run = team::run_passes<Body>;
  team::meet();
  team::meet();
}

#elif defined(SB_TEAM)

// The tests' host stands in for a team, and promises no order either.
namespace team {
SB_INLINE void help() {}
SB_INLINE void dismiss() {}
}  // namespace team

template <class Body>
SB_INLINE void share_passes(int count, bool may_share, const Body& body) {
  for (int i = 0; i < count; ++i) body(may_share ? count - 1 - i : i);
}

#endif

// Fewer take less time than it does to hand them over.
constexpr int fewest_shared_passes = 8;

// Calls `body(i)` for each i below `Count`.
template <int Count, class Body>
SB_INLINE void each_of(const Body& body) {
#if defined(SB_TEAM)
  if constexpr (Count >= fewest_shared_passes) return share_passes(Count, true, body);
#endif
  SB_UNROLL
  for (int i = 0; i < Count; ++i) body(i);
}

// The lanes that `body(i)` gives for any i.
template <int Count, class Body>
SB_INLINE Bits any_of(const Body& body) {
#if defined(SB_TEAM) && defined(__CUDACC__)
  if constexpr (Count == 0) return 0;
  team::task().found = 0;
  each_of<Count>([body](int i) SB_LAMBDA {
    if (has_lane(body(i), 0)) atomicOr(&team::task().found, 1U);
  });
  return team::task().found;
#else
  Bits found = 0;
  SB_UNROLL
  for (int i = 0; i < Count; ++i) found |= body(i);
  return found;
#endif
}

// Of `term(i)`, added in order, so that a team changes no bit.
template <int Count, class Real, class Term>
SB_INLINE Real sum_of_squares(const Term& term) {
  Real sum{};
#if defined(SB_TEAM)
  SB_LOCAL(terms, Real[Count]);
  each_of<Count>([&terms, term](int i) SB_LAMBDA { terms[i] = term(i); });
  _Pragma("unroll 8") for (int i = 0; i < Count; ++i) sum = fma(terms[i], terms[i], sum);
#else
  SB_UNROLL
  for (int i = 0; i < Count; ++i) {
    const Real one = term(i);
    sum = fma(one, one, sum);
  }
#endif
  return sum;
}

// One run of a function that is written as loops: `count` statements of one form, each with so many `indices` from
// `at` and `literals` from `literal`. See host/codegen/tabled.hpp.
#if defined(SB_TEAM)
#define SB_RUN(indices, literals, ...)                                                     \
  share_passes(count, is_wide, [=, first = at, first_literal = literal](int k) SB_LAMBDA { \
    const auto* const at = first + k * (indices);                                          \
    [[maybe_unused]] const double* const literal = first_literal + k * (literals);         \
    __VA_ARGS__;                                                                           \
  });                                                                                      \
  at += count * (indices);                                                                 \
  literal += count * (literals)
#else
#define SB_RUN(indices, literals, ...) \
  SB_ROLLED for (int k = 0; k < count; ++k, at += (indices), literal += (literals)) __VA_ARGS__
#endif

}  // namespace synbasin::kernels
