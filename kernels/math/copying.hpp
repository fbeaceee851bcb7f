// Copies of whole values and of single lanes, in the ways that each compiler does best.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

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
