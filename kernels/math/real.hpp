// The operations on a `Real`, for the scalar case: a GPU thread, or one lane taken out of a vector.
// simd.hpp gives the same operations for vectors.
#pragma once

#include "kernels/math/portable.hpp"

#if defined(__CUDACC__)
#define SB_LIBM(name) ::name
#else
#define SB_LIBM(name) __builtin_##name
#endif

#if defined(__CUDACC__) || defined(__FMA__) || defined(__aarch64__)
#define SB_HAS_FMA 1
#else
#define SB_HAS_FMA 0
#endif
#include "kernels/math/scratch.hpp"

namespace synbasin::kernels {

#define SB_DEFINE(name)                                        \
  SB_INLINE double name(double a) { return SB_LIBM(name)(a); } \
  SB_INLINE float name(float a) { return SB_LIBM(name##f)(a); }
SB_DEFINE(sqrt)
SB_DEFINE(floor)
SB_DEFINE(fabs)
#undef SB_DEFINE

// Every fused multiply-add is written out and the compiler may add none, so all hardware with FMA rounds alike.
#if SB_HAS_FMA
SB_INLINE double fma(double a, double b, double c) { return SB_LIBM(fma)(a, b, c); }
SB_INLINE float fma(float a, float b, float c) { return SB_LIBM(fmaf)(a, b, c); }
#else
SB_INLINE double fma(double a, double b, double c) { return a * b + c; }
SB_INLINE float fma(float a, float b, float c) { return a * b + c; }
#endif

// Both give `b` if either is NaN, as the x86 instructions do.
template <class Real>
SB_INLINE Real min(Real a, Real b) {
  return a < b ? a : b;
}
template <class Real>
SB_INLINE Real max(Real a, Real b) {
  return a > b ? a : b;
}

template <class Real>
struct LaneTraits {
  using Scalar = Real;
  using Wide = double;  // as many doubles as fill a register
  using Integer = typename Precision<Real>::Integer;
  using Word = typename Precision<Real>::Word;
  using Flags = Bits;  // how those are stored among Reals
  static constexpr int width = 1;
};

template <class Real>
using ScalarOf = typename LaneTraits<Real>::Scalar;

template <class Real>
using BitsOf = typename LaneTraits<Real>::Flags;

template <class Real>
constexpr bool is_scalar = sizeof(Real) == sizeof(ScalarOf<Real>);

template <class Real, class Number>
SB_INLINE constexpr Real splat(Number value) {
  return static_cast<ScalarOf<Real>>(value) - Real{};
}

template <class Real>
SB_INLINE ScalarOf<Real> get(const Real& values, [[maybe_unused]] int lane) {
  if constexpr (is_scalar<Real>) {
    return values;
  } else {
    return values[lane];
  }
}

template <class Real>
SB_INLINE void put(Real& values, [[maybe_unused]] int lane, ScalarOf<Real> value) {
  if constexpr (is_scalar<Real>) {
    values = value;
  } else {
    values[lane] = value;
  }
}

// Its bits as an integer in each lane, and back.
template <class Real>
SB_INLINE auto bits_of(const Real& values) {
  using Integer = typename LaneTraits<Real>::Integer;
  if constexpr (LaneTraits<Real>::width == 1) {
    return bit_cast<Integer>(get(values, 0));
  } else {
    return bit_cast<Integer>(values);
  }
}

template <class Real>
SB_INLINE Real with_bits(typename LaneTraits<Real>::Integer bits) {
  if constexpr (LaneTraits<Real>::width == 1) {
    return bit_cast<ScalarOf<Real>>(bits);
  } else {
    return bit_cast<Real>(bits);
  }
}

// The same address, from which the compiler must load afresh. A core loads vectors far faster than it stores
// them, but left alone the compiler keeps constants in registers and spills the state.
template <class Real, class Value>
SB_INLINE const Value* afresh(const Value* address) {
#if !defined(__CUDACC__) && defined(SB_SMALL_MODEL)
  if constexpr (LaneTraits<Real>::width > 1) __asm__ volatile("" : "+r"(address));
#endif
  return address;
}

// The same value, which a GPU's compiler must keep, and not work out again at every step.
template <class Real>
SB_INLINE Real once(Real value) {
#if defined(__CUDA_ARCH__)
  if constexpr (sizeof(Real) == 8) {
    asm volatile("" : "+d"(value));
  } else if constexpr (sizeof(Real) == 4) {
    asm volatile("" : "+f"(value));
  }
#endif
  return value;
}

// How to store a fixed number that `Users` vectors need at once. Before AVX-512, spreading a scalar over the lanes
// takes an instruction of its own, which pays only if they share it.
template <class Real, int Users>
struct Stored {
  using Number = ScalarOf<Real>;
};
#if defined(__SSE2__) && !defined(__AVX512F__) && defined(SB_SMALL_MODEL)
template <class Real>
struct Stored<Real, 1> {
  using Number = Real;
};
#endif

// Declares `literals`, a model's fixed numbers, each of type `Literal`.
#if defined(__CUDACC__)
#define SB_LITERALS(users, ...)   \
  using Literal = ScalarOf<Real>; \
  constexpr Literal literals[] = {__VA_ARGS__}
#else
#define SB_LITERALS(users, ...)                         \
  using Literal = typename Stored<Real, users>::Number; \
  static constexpr Literal table[] = {__VA_ARGS__};     \
  const Literal* literals = afresh<Real>(table)
#endif

// Repeats a statement of a model's `group_rates`.
#define SB_EACH_VECTOR SB_UNROLL for (int g = 0; g < Group; ++g)

// The lanes in which a < b. A NaN is in none.
SB_INLINE Bits less(double a, double b) { return a < b ? 1U : 0U; }
SB_INLINE Bits less(float a, float b) { return a < b ? 1U : 0U; }

// Stands in for zero where that would be divided by, or its logarithm taken.
constexpr double above_zero = 1e-300;
// A term under this share of a sum no longer changes it.
constexpr double series_rounding = 1e-17;

}  // namespace synbasin::kernels
