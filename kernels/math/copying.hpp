// Copies of whole values and of single lanes, in the ways that each compiler does best.
#pragma once

#include "kernels/math/team.hpp"

namespace synbasin::kernels {

template <class Value>
SB_INLINE void assign(Value& to, const Value& from) {
#if defined(__CUDA_ARCH__) && !defined(SB_SMALL_MODEL)
  // NVRTC would write out each word, and hold them all at once.
  constexpr int word = alignof(Value);
  each_of<sizeof(Value) / word>([&to, &from](int k) SB_LAMBDA {
    copy_bytes<word>(__builtin_assume_aligned(reinterpret_cast<char*>(&to) + k * word, word),
                     __builtin_assume_aligned(reinterpret_cast<const char*>(&from) + k * word, word));
  });
#else
  to = from;
#endif
}
template <class Item, int Count>
SB_INLINE void assign(Item (&to)[Count], const Item (&from)[Count]) {
  each_of<Count>([&to, &from](int k) SB_LAMBDA { to[k] = from[k]; });
}

// Of something that is nothing but Reals and their flags.
template <class Real, class Value>
SB_INLINE void set_to_zero(Value& value) {
  if constexpr (is_scalar<Real> || LaneTraits<Real>::width > 1) {
    value = Value{};
  } else {
    SB_ROLLED
    for (u64 k = 0; k < sizeof(Value) / sizeof(Real); ++k) {
      const ScalarOf<Real> zero = 0;
      copy_bytes<sizeof(zero)>(
          __builtin_assume_aligned(reinterpret_cast<char*>(&value) + k * sizeof(Real), sizeof(zero)), &zero);
    }
  }
}

template <class Real, class Item, int Count>
SB_INLINE void set_to_zero(Item (&items)[Count]) {
  SB_UNROLL
  for (Item& item : items) set_to_zero<Real>(item);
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
    for (int k = 0; k < count; ++k)
      copy_bytes<bytes>(__builtin_assume_aligned(target + k * sizeof(To), bytes),
                        __builtin_assume_aligned(source + k * sizeof(From), bytes));
  }
}

}  // namespace synbasin::kernels
