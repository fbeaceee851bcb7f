// Local arrays that grow with the model.
//
// A GPU's driver sets a kernel's stack aside for every thread that the card can hold, whether or not so many run. So a
// large model's arrays go on stacks of our own in global memory, which only the threads of a launch have. A team
// (see team.hpp) has one stack in shared memory, and one in global memory for what does not fit there.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

template <class Value>
using Itself = Value;

#if !defined(SB_SCRATCH)

// Declares a local with no value yet.
#define SB_LOCAL(name, ...) Itself<__VA_ARGS__> name

#else

struct ScratchStack {
  char* top;
  char* end;
};

#if defined(SB_TEAM)

SB_INLINE ScratchStack& scratch_stack(bool on_chip) {
  __shared__ ScratchStack stacks[2];
  return stacks[on_chip ? 1 : 0];
}

template <class Value>
SB_INLINE ScratchStack& stack_for() {
  return scratch_stack(scratch_stack(true).end - scratch_stack(true).top >= static_cast<i64>(sizeof(Value)));
}

#else

// Whether it is made of nothing but the cells of strided.hpp.
template <class Value>
constexpr bool is_strided = false;
template <class Item, decltype(sizeof 0) Count>
constexpr bool is_strided<Item[Count]> = is_strided<Item>;
template <template <class> class Whole, class Real>
constexpr bool is_strided<Whole<Real> > = is_strided<Real>;
template <template <class, class> class Whole, class M, class Real>
constexpr bool is_strided<Whole<M, Real> > = is_strided<Real>;

// A thread has one stack for such values, and one for the few that it uses between windows.
SB_INLINE ScratchStack& scratch_stack(bool strided) {
  __shared__ ScratchStack stacks[2][most_block_threads];
  return stacks[strided ? 1 : 0][threadIdx.x];
}

template <class Value>
SB_INLINE ScratchStack& stack_for() {
  return scratch_stack(is_strided<Value>);
}

#endif

template <class Value>
class Scratch {
 public:
  SB_INLINE Scratch() : stack_(stack_for<Value>()), place_(stack_.top) {
    stack_.top += (sizeof(Value) + 7) / 8 * 8;
    if (stack_.top > stack_.end) __trap();
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  SB_INLINE ~Scratch() { stack_.top = place_; }

  [[nodiscard]] SB_INLINE Value& get() const { return *reinterpret_cast<Value*>(place_); }

 private:
  ScratchStack& stack_;
  char* place_;
};

#define SB_LOCAL(name, ...)          \
  Scratch<__VA_ARGS__> name##_place; \
  Itself<__VA_ARGS__>& name = name##_place.get()

#endif

// SB_WHOLE declares a local that has small fields beside large ones, and SB_LARGE declares those. A team must see all
// of it, while a lone thread keeps the small fields in registers.
#if defined(SB_TEAM)
#define SB_WHOLE SB_LOCAL
#define SB_LARGE(name, ...) Itself<__VA_ARGS__> name
#else
#define SB_WHOLE(name, ...) Itself<__VA_ARGS__> name
#define SB_LARGE SB_LOCAL
#endif

}  // namespace synbasin::kernels
