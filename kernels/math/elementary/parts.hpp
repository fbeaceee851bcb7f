// What the elementary functions are made of: the bits of a number, and polynomials.
#pragma once

#include "kernels/math/elementary/fits.hpp"
#include "kernels/math/real.hpp"

namespace synbasin::kernels::elementary {

// The functions rely on its single rounding, so a host that was built for any CPU calls the C library for it.
template <class Real>
SB_INLINE Real fused(Real a, Real b, Real c) {
  if constexpr (LaneTraits<Real>::width > 1) {
    return fma(a, b, c);
  } else if constexpr (sizeof(Real) == 8) {
    return SB_LIBM(fma)(a, b, c);
  } else {
    return SB_LIBM(fmaf)(a, b, c);
  }
}

template <class Real>
SB_INLINE constexpr Real by_precision(double in_double, double in_single) {
  return splat<Real>(sizeof(ScalarOf<Real>) == 8 ? in_double : in_single);
}

template <class Real>
constexpr int fraction_bits = sizeof(ScalarOf<Real>) == 8 ? 52 : 23;

// CPUs take anything smaller for zero and GPUs do not, so the functions do it for both.
template <class Real>
SB_INLINE Real least_normal() {
  return by_precision<Real>(0x1p-1022, 0x1p-126);
}

// A sum with this is rounded to a whole number, which its lowest bits then hold.
template <class Real>
SB_INLINE Real rounder() {
  return by_precision<Real>(0x1.8p52, 0x1.8p23);
}

template <class Real>
SB_INLINE auto bits_of(Real value) {
  return bit_cast<typename LaneTraits<Real>::Word>(value);
}

template <class Real>
SB_INLINE auto sign_of(Real value) {
  return bits_of(value) & bits_of(splat<Real>(-0.0));
}

// `size`, with its sign turned where `source` is negative.
template <class Real>
SB_INLINE Real with_sign(Real size, Real source) {
  return bit_cast<Real>(bits_of(size) ^ sign_of(source));
}

// A number to twice the digits.
template <class Real>
struct Sum {
  Real high;
  Real low;
};

// Exact if `large` is zero, or no smaller than `small`.
template <class Real>
SB_INLINE Sum<Real> exact_sum(Real large, Real small) {
  const Real high = large + small;
  return {high, (large - high) + small};
}

template <class Fit>
constexpr int count_of = sizeof(Fit::terms) / sizeof(double);

// Horner's rule, over every `Stride`th term from `First` on.
template <class Fit, int First = 0, int Stride = 1, class Real>
SB_INLINE Real horner(Real x) {
  constexpr double term = Fit::terms[First];
  if constexpr (First + Stride >= count_of<Fit>) {
    return splat<Real>(term);
  } else {
    return fused(horner<Fit, First + Stride, Stride>(x), x, splat<Real>(term));
  }
}

// The even and the odd terms side by side, which halves the wait for a long polynomial.
template <template <class> class Fit, class Real>
SB_INLINE Real polynomial(Real x) {
  const Real square = x * x;
  return fused(horner<Fit<ScalarOf<Real>>, 1, 2>(square), x, horner<Fit<ScalarOf<Real>>, 0, 2>(square));
}

}  // namespace synbasin::kernels::elementary
