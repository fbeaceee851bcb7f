// Local arrays that grow with the model.
//
// A GPU's driver sets a kernel's stack aside for every thread that the card can hold, whether or not so many run. So a
// large model's arrays go on stacks of our own in global memory, which only the threads of a launch have.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

template <class Value>
using Itself = Value;

#if !defined(SB_SCRATCH)

// Declares a local, or a member of one, with no value yet.
#define SB_LOCAL(name, ...) Itself<__VA_ARGS__> name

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
struct ScratchStack {
  char* top;
  char* end;
};

SB_INLINE ScratchStack& scratch_stack(bool strided) {
  __shared__ ScratchStack stacks[2][most_block_threads];
  return stacks[strided ? 1 : 0][threadIdx.x];
}

template <class Value, bool Strided = is_strided<Value> >
class Scratch {
 public:
  SB_INLINE Scratch() : place_(scratch_stack(Strided).top) {
    ScratchStack& stack = scratch_stack(Strided);
    stack.top += (sizeof(Value) + 7) / 8 * 8;
    if (stack.top > stack.end) __trap();
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  SB_INLINE ~Scratch() { scratch_stack(Strided).top = place_; }

  [[nodiscard]] SB_INLINE Value& get() const { return *reinterpret_cast<Value*>(place_); }

 private:
  char* place_;
};

#define SB_LOCAL(name, ...)          \
  Scratch<__VA_ARGS__> name##_place; \
  Itself<__VA_ARGS__>& name = name##_place.get()

#endif

}  // namespace synbasin::kernels
