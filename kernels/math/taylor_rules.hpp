// The recurrences that give coefficient k of a product, a quotient or a function from the lower ones.
//
// The newest coefficients come last in each sum, so that the rest need not wait for them.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

template <int Value>
struct Constant {
  SB_INLINE constexpr operator int() const { return Value; }
};

// Calls `visit` with `first` to `last`. Where `Unrolled`, the caller's loop over k is too, so the bounds are fixed.
template <bool Unrolled, class Visit>
SB_INLINE void each_order(int first, int last, Visit visit) {
  if constexpr (Unrolled) {
    SB_UNROLL
    for (int j = first; j <= last; ++j) visit(j);
  } else {
    SB_ROLLED
    for (int j = first; j <= last; ++j) visit(j);
  }
}

// From the middle outwards. A rolled loop keeps two sums, since it cannot overlap with its neighbours.
template <bool Unrolled, class Real>
SB_INLINE Real inner_products(const Real* a, const Real* b, int k) {
  Real sums[2] = {k % 2 == 0 ? a[k / 2] * b[k / 2] : Real{}, Real{}};
  each_order<Unrolled>(k / 2 + 1, k - 1, [&](int j) SB_LAMBDA {
    sums[0] = fma(a[j], b[k - j], sums[0]);
    sums[Unrolled ? 0 : 1] = fma(a[k - j], b[j], sums[Unrolled ? 0 : 1]);
  });
  return Unrolled ? sums[0] : sums[0] + sums[1];
}

template <bool Unrolled, class Real>
SB_INLINE Real product_term(const Real* a, const Real* b, int k) {
  return fma(a[k], b[0], fma(a[0], b[k], inner_products<Unrolled>(a, b, k)));
}

template <bool Unrolled, class Real>
SB_INLINE Real square_term(const Real* a, int k) {
  Real half = k % 2 == 0 ? a[k / 2] * a[k / 2] * splat<Real>(0.5) : Real{};
  each_order<Unrolled>(0, (k - 1) / 2,
                       [&](int j) SB_LAMBDA { half = fma(a[(k - 1) / 2 - j], a[k / 2 + 1 + j], half); });
  return half + half;
}

// Of q = a / b, given coefficient k of a, and 1 / b[0].
template <bool Unrolled, class Real>
SB_INLINE Real quotient_term(Real above, const Real* b, const Real* q, Real inverse, int k) {
  return (above - fma(b[k], q[0], inner_products<Unrolled>(b, q, k))) * inverse;
}

// Of a function of a, whose derivative has the series `slope`, times k. `rise` holds j a[j].
template <bool Unrolled, class Real>
SB_INLINE Real function_term(const Real* rise, const Real* slope, int k) {
  return fma(rise[k], slope[0], inner_products<Unrolled>(rise, slope, k));
}

}  // namespace synbasin::kernels
