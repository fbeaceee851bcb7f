// sin, exp and their like on whole vectors, from glibc's libmvec (within 4 ulp).
// Where the host finds no libmvec, each lane calls the scalar function.
#pragma once

#include "kernels/math/simd.hpp"

namespace synbasin::kernels {

#if defined(SB_LIBMVEC)

// Names in the vector function ABI: instruction set, then lanes.
#if defined(__AVX512F__)
#define SB_ABI_DOUBLES "_ZGVeN8"
#define SB_ABI_FLOATS "_ZGVeN16"
#elif defined(__AVX2__)
#define SB_ABI_DOUBLES "_ZGVdN4"
#define SB_ABI_FLOATS "_ZGVdN8"
#else
#define SB_ABI_DOUBLES "_ZGVbN2"
#define SB_ABI_FLOATS "_ZGVbN4"
#endif

#define SB_UNARY(name)                                                             \
  __attribute__((const)) Doubles name(Doubles) __asm__(SB_ABI_DOUBLES "v_" #name); \
  __attribute__((const)) Floats name(Floats) __asm__(SB_ABI_FLOATS "v_" #name "f");
#define SB_BINARY(name)                                                                      \
  __attribute__((const)) Doubles name(Doubles, Doubles) __asm__(SB_ABI_DOUBLES "vv_" #name); \
  __attribute__((const)) Floats name(Floats, Floats) __asm__(SB_ABI_FLOATS "vv_" #name "f");

#else

#define SB_UNARY(name)                                                 \
  template <class Vector>                                              \
  SB_INLINE Vector name(Vector a) {                                    \
    return each_lane<Vector>([&](int lane) { return name(a[lane]); }); \
  }
#define SB_BINARY(name)                                                         \
  template <class Vector>                                                       \
  SB_INLINE Vector name(Vector a, Vector b) {                                   \
    return each_lane<Vector>([&](int lane) { return name(a[lane], b[lane]); }); \
  }

#endif

SB_UNARY_FUNCTIONS(SB_UNARY)
SB_BINARY_FUNCTIONS(SB_BINARY)
#undef SB_UNARY
#undef SB_BINARY

}  // namespace synbasin::kernels
