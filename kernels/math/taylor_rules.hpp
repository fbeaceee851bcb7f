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

// From the middle outwards, in two sums: one alone would leave the core waiting on its own results.
template <bool Unrolled, class Real>
SB_INLINE Real inner_products(const Real* a, const Real* b, int k) {
  if (k < 3) return k == 2 ? a[1] * b[1] : Real{};
  const int first = k / 2 + 1;
  Real early = a[k - first] * b[first];
  Real late = k % 2 == 0 ? fma(a[first], b[k - first], a[k / 2] * b[k / 2]) : a[first] * b[k - first];
  each_order<Unrolled>(first + 1, k - 1, [&](int j) SB_LAMBDA {
    early = fma(a[k - j], b[j], early);
    late = fma(a[j], b[k - j], late);
  });
  return early + late;
}

// The same of a series with itself, in half the work.
template <bool Unrolled, class Real>
SB_INLINE Real inner_squares(const Real* a, int k) {
  Real half{};
  each_order<Unrolled>(k / 2 + 1, k - 1, [&](int j) SB_LAMBDA { half = fma(a[k - j], a[j], half); });
  return k % 2 == 0 ? fma(a[k / 2], a[k / 2], half + half) : half + half;
}

// `inner` is the inner products of a and b.
template <class Real>
SB_INLINE Real product_term(const Real* a, const Real* b, Real inner, int k) {
  return fma(a[k], b[0], fma(a[0], b[k], inner));
}

// Of q = a / b, given coefficient k of a, 1 / b[0], and the inner products of b and q.
template <class Real>
SB_INLINE Real quotient_term(Real above, const Real* b, const Real* q, Real inverse, Real inner, int k) {
  return (above - fma(b[k], q[0], inner)) * inverse;
}

// Of a function of a, whose derivative has the series `slope`, times k. `rise` holds j a[j].
template <bool Unrolled, class Real>
SB_INLINE Real function_term(const Real* rise, const Real* slope, int k) {
  return fma(rise[k], slope[0], inner_products<Unrolled>(rise, slope, k));
}

}  // namespace synbasin::kernels
