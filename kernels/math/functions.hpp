// The functions of the expression language, for any Real. One source gives the same bits to a scalar, to a vector of
// any width and to a GPU. docs/long-runs.md has their error bounds.
#pragma once

#include "kernels/math/elementary/circular.hpp"
#include "kernels/math/elementary/logarithm.hpp"

// clang-format off
#define SB_UNARY_FUNCTIONS(F) \
  F(exp) F(expm1) F(log) F(log1p) F(log2) F(log10) F(cbrt) F(erf) F(erfc) F(sin) F(cos) F(tan) \
  F(asin) F(acos) F(atan) F(sinh) F(cosh) F(tanh) F(asinh) F(acosh) F(atanh)
// clang-format on
#define SB_BINARY_FUNCTIONS(F) F(pow) F(atan2) F(hypot)

namespace synbasin::kernels {

// Only steps gain by it, and a CPU takes those on vectors. The host says whether the model's calls are few enough.
#if !defined(SB_INLINE_FUNCTIONS) || !SB_HAS_FMA
template <class Real>
constexpr bool inlines_functions = false;
#elif defined(__CUDACC__)
template <class Real>
constexpr bool inlines_functions = true;
#else
template <class Real>
constexpr bool inlines_functions = LaneTraits<Real>::width > 1;
#endif

// Without the instruction, a study's fused multiply-adds would take far longer than the C library's functions.
#if defined(SB_STUDY) && !SB_HAS_FMA
#define SB_LANE(operand) get(operand, lane)
#define SB_VALUE(name, ...)                                                                                \
  Real value{};                                                                                            \
  for (int lane = 0; lane < LaneTraits<Real>::width; ++lane) put(value, lane, SB_LIBM(name)(__VA_ARGS__)); \
  return value;
#else
#define SB_LANE(operand) operand
#define SB_VALUE(name, ...) return elementary::name(__VA_ARGS__);
#endif

#define SB_DEFINE(name, parameters, arguments, ...)                   \
  template <class Real>                                               \
  SB_OUTLINE __attribute__((const)) Real outlined_##name parameters { \
    SB_VALUE(name, __VA_ARGS__)                                       \
  }                                                                   \
  template <class Real>                                               \
  SB_INLINE Real name parameters {                                    \
    if constexpr (inlines_functions<Real>) {                          \
      return elementary::name arguments;                              \
    } else {                                                          \
      return outlined_##name arguments;                               \
    }                                                                 \
  }
#define SB_UNARY(name) SB_DEFINE(name, (Real a), (a), SB_LANE(a))
#define SB_BINARY(name) SB_DEFINE(name, (Real a, Real b), (a, b), SB_LANE(a), SB_LANE(b))
SB_UNARY_FUNCTIONS(SB_UNARY)
SB_BINARY_FUNCTIONS(SB_BINARY)
#undef SB_UNARY
#undef SB_BINARY
#undef SB_DEFINE
#undef SB_VALUE
#undef SB_LANE

// By Stirling's series, once the argument has been raised to where that has all its digits.
SB_INLINE double log_gamma(double a) {
  double product = 1;
  for (; a < 16; a += 1) product *= a;
  const double s = 1 / (a * a);
  const double series = (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / a;
  return (a - 0.5) * log(a) - a + 0.9189385332046727 + series - log(product);
}

}  // namespace synbasin::kernels
