// `Real` as a vector of the machine's width. Uses compiler builtins, since <immintrin.h> alone
// would take longer to compile than a whole study.
#pragma once

#include "kernels/math/real.hpp"

#if !defined(SB_MOST_VECTOR_BYTES)
#define SB_MOST_VECTOR_BYTES 64
#endif

#if defined(__AVX512F__) && SB_MOST_VECTOR_BYTES >= 64
#define SB_VECTOR_BYTES 64
#elif defined(__AVX2__) && SB_MOST_VECTOR_BYTES >= 32
#define SB_VECTOR_BYTES 32
#else
#define SB_VECTOR_BYTES 16
#endif

#if defined(SB_STUDY) && defined(__AVX__) && !defined(__clang__)
// GCC 12 may drop a frame's alignment, and still store to it with an aligned move, which crashes. An unaligned one
// costs no more, so the assembler is given that in its place.
#define SB_UNALIGN(aligned, unaligned) asm(".macro " #aligned " operands:vararg\n" #unaligned " \\operands\n.endm");
SB_UNALIGN(vmovapd, vmovupd)
SB_UNALIGN(vmovaps, vmovups)
SB_UNALIGN(vmovdqa, vmovdqu)
SB_UNALIGN(vmovdqa32, vmovdqu32)
SB_UNALIGN(vmovdqa64, vmovdqu64)
#undef SB_UNALIGN
#endif

namespace synbasin::kernels {

using Doubles = double __attribute__((vector_size(SB_VECTOR_BYTES)));
using Floats = float __attribute__((vector_size(SB_VECTOR_BYTES)));

template <>
struct LaneTraits<Doubles> {
  using Scalar = double;
  using Wide = Doubles;
  using Integer = decltype(Doubles{} < Doubles{});
  using Word = u64 __attribute__((vector_size(SB_VECTOR_BYTES)));
  using Flags = Bits;
  static constexpr int width = SB_VECTOR_BYTES / 8;
};

template <>
struct LaneTraits<Floats> {
  using Scalar = float;
  using Wide = Doubles;
  using Integer = decltype(Floats{} < Floats{});
  using Word = u32 __attribute__((vector_size(SB_VECTOR_BYTES)));
  using Flags = Bits;
  static constexpr int width = SB_VECTOR_BYTES / 4;
};

SB_INLINE Doubles vector_of(double);
SB_INLINE Floats vector_of(float);

template <class Scalar>
using VectorOf = decltype(vector_of(Scalar{}));

template <class Vector, class Function>
SB_INLINE Vector each_lane(Function function) {
  Vector result{};
#pragma GCC unroll 16
  for (int lane = 0; lane < LaneTraits<Vector>::width; ++lane) result[lane] = function(lane);
  return result;
}

// `kind` is the suffix of the x86 instructions: pd or ps.
#if SB_VECTOR_BYTES == 64
#define SB_LESS(kind) __builtin_ia32_cmp##kind##512_mask(a, b, 17, -1, 4)
#define SB_FMA(kind) __builtin_ia32_vfmadd##kind##512_mask(a, b, c, -1, 4)
#define SB_EXTREME(which, kind) __builtin_ia32_##which##kind##512_mask(a, b, a, -1, 4)
#define SB_SQRT(kind) __builtin_ia32_sqrt##kind##512_mask(a, a, -1, 4)
#define SB_FLOOR(kind) __builtin_ia32_rndscale##kind##_mask(a, 9, a, -1, 4)
#elif SB_VECTOR_BYTES == 32
#define SB_LESS(kind) __builtin_ia32_movmsk##kind##256(bit_cast<decltype(a)>(a < b))
#define SB_EXTREME(which, kind) __builtin_ia32_##which##kind##256(a, b)
#define SB_SQRT(kind) __builtin_ia32_sqrt##kind##256(a)
#define SB_FLOOR(kind) __builtin_ia32_round##kind##256(a, 9)
#if defined(__FMA__)
#define SB_FMA(kind) __builtin_ia32_vfmadd##kind##256(a, b, c)
#endif
#elif defined(__SSE2__)
#define SB_LESS(kind) __builtin_ia32_movmsk##kind(bit_cast<decltype(a)>(a < b))
#define SB_EXTREME(which, kind) __builtin_ia32_##which##kind(a, b)
#if defined(__FMA__)
#define SB_FMA(kind) __builtin_ia32_vfmadd##kind(a, b, c)
#endif
#endif

#if defined(SB_LESS)
SB_INLINE Bits less(Doubles a, Doubles b) { return SB_LESS(pd); }
SB_INLINE Bits less(Floats a, Floats b) { return SB_LESS(ps); }
#else
template <class Vector>
SB_INLINE Bits less(Vector a, Vector b) {
  Bits lanes = 0;
  for (int lane = 0; lane < LaneTraits<Vector>::width; ++lane) lanes |= less(a[lane], b[lane]) << lane;
  return lanes;
}
#endif

#if defined(SB_FMA)
SB_INLINE Doubles fma(Doubles a, Doubles b, Doubles c) { return SB_FMA(pd); }
SB_INLINE Floats fma(Floats a, Floats b, Floats c) { return SB_FMA(ps); }
#else
template <class Vector>
SB_INLINE Vector fma(Vector a, Vector b, Vector c) {
  return each_lane<Vector>([&](int lane) { return fma(a[lane], b[lane], c[lane]); });
}
#endif

// Clang finds these instructions unaided; GCC would compare and blend.
#if defined(SB_EXTREME) && !defined(__clang__)
SB_INLINE Doubles min(Doubles a, Doubles b) { return SB_EXTREME(min, pd); }
SB_INLINE Floats min(Floats a, Floats b) { return SB_EXTREME(min, ps); }
SB_INLINE Doubles max(Doubles a, Doubles b) { return SB_EXTREME(max, pd); }
SB_INLINE Floats max(Floats a, Floats b) { return SB_EXTREME(max, ps); }
#endif

template <class Vector>
SB_INLINE Vector fabs(Vector a) {
  using Integers = typename LaneTraits<Vector>::Integer;
  return bit_cast<Vector>(bit_cast<Integers>(a) & ~bit_cast<Integers>(splat<Vector>(-0.0)));
}

// The compiler turns the loops below into one instruction each, but GCC only at a high level of optimisation.
#if defined(SB_SQRT) && !defined(__clang__)
SB_INLINE Doubles sqrt(Doubles a) { return SB_SQRT(pd); }
SB_INLINE Floats sqrt(Floats a) { return SB_SQRT(ps); }
SB_INLINE Doubles floor(Doubles a) { return SB_FLOOR(pd); }
SB_INLINE Floats floor(Floats a) { return SB_FLOOR(ps); }
#endif

template <class Vector>
SB_INLINE Vector sqrt(Vector a) {
  return each_lane<Vector>([&](int lane) { return sqrt(a[lane]); });
}
template <class Vector>
SB_INLINE Vector floor(Vector a) {
  return each_lane<Vector>([&](int lane) { return floor(a[lane]); });
}

}  // namespace synbasin::kernels
