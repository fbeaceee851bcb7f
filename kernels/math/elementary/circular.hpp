// The sine, its relatives, and their inverses.
#pragma once

#include "kernels/math/elementary/parts.hpp"

namespace synbasin::kernels::elementary {

// Horner's rule for one of two polynomials. The first may be the shorter.
template <class One, class Other, int First = 0, class Real>
SB_INLINE Real horner_of_either(bool other, Real x) {
  constexpr double terms[] = {First < count_of<One> ? One::terms[First % count_of<One>] : 0, Other::terms[First]};
  const Real term = other ? splat<Real>(terms[1]) : splat<Real>(terms[0]);
  if constexpr (First + 1 == count_of<Other>) {
    return term;
  } else {
    return fused(horner_of_either<One, Other, First + 1>(other, x), x, term);
  }
}

// Of x plus some quarter turns. For a sine and a cosine of one angle, the compiler shares all but the last choice.
template <int Quarters, class Real>
SB_INLINE Real shifted_sine(Real x) {
  using Sin = SinFit<ScalarOf<Real>>;
  using Cos = CosFit<ScalarOf<Real>>;
  const Real one = splat<Real>(1);
  const Real rounded = fused(x, splat<Real>(0x1.45f306dc9c883p-1), rounder<Real>());
  const Real count = rounded - rounder<Real>();
  const Real near = fused(count, by_precision<Real>(-0x1.1a62633145c07p-54, 0x1.777a5cp-25),
                          fused(count, splat<Real>(-0x1.921fb54442d18p0), x));
  // Where neighbouring numbers are a good part of a turn apart, any result from -1 to 1 is as right as another.
  const Real r = fabs(near) > one ? Real{} : near;
  const Real square = r * r;
  const auto quarter = bits_of(rounded) + Quarters;
  const auto is_odd = (quarter & 1) != 0;
  Real size;
  if constexpr (LaneTraits<Real>::width == 1) {
    // The same bits for half the arithmetic, which is what a GPU is short of.
    size = fused(horner_of_either<Sin, Cos>(is_odd, square), is_odd ? square : square * r, is_odd ? one : r);
  } else {
    size = is_odd ? fused(horner<Cos>(square), square, one) : fused(horner<Sin>(square), square * r, r);
  }
  return with_sign(size, bit_cast<Real>(quarter << (8 * sizeof(ScalarOf<Real>) - 2)));
}

template <class Real>
SB_INLINE Real sin(Real x) {
  return shifted_sine<0>(x);
}

template <class Real>
SB_INLINE Real cos(Real x) {
  return shifted_sine<1>(x);
}

template <class Real>
SB_INLINE Real tan(Real x) {
  return shifted_sine<0>(x) / shifted_sine<1>(x);
}

// The angle from the nearest axis or diagonal, and then the eighths of a turn to that.
template <class Real>
SB_INLINE Real atan2(Real y, Real x) {
  const auto is_steep = fabs(y) > fabs(x);
  const Real small = is_steep ? fabs(x) : fabs(y);
  const Real large = is_steep ? fabs(y) : fabs(x);
  const Real half = splat<Real>(0.5);
  const auto is_diagonal = small > (small == large ? Real{} : large * splat<Real>(0.41421356));
  const Real ratio =
      (is_diagonal ? (small - large) * half : small) / (is_diagonal ? fused(small, half, large * half) : large);
  const Real t = small == large ? Real{} : ratio;
  const Real square = t * t;
  const Real near = fused(polynomial<AtanFit>(square), square * t, t);
  const auto is_behind = sign_of(x) != 0;
  const Real first = is_diagonal ? splat<Real>(1) : (is_steep ? splat<Real>(2) : Real{});
  const Real eighths = is_behind ? splat<Real>(4) - first : first;
  const Real rest =
      fused(eighths, by_precision<Real>(0x1.1a62633145c07p-55, -0x1.777a5cp-26), with_sign(is_steep ? -near : near, x));
  return with_sign(fused(eighths, splat<Real>(0x1.921fb54442d18p-1), rest), y);
}

template <class Real>
SB_INLINE Real atan(Real x) {
  return elementary::atan2(x, splat<Real>(1));
}

template <class Real>
SB_INLINE Real asin(Real x) {
  return elementary::atan2(x, sqrt(fused(-x, x, splat<Real>(1))));
}

template <class Real>
SB_INLINE Real acos(Real x) {
  return elementary::atan2(sqrt(fused(-x, x, splat<Real>(1))), x);
}

// A power of two keeps the squares in range, and changes no digit.
template <class Real>
SB_INLINE Real hypot(Real x, Real y) {
  const auto is_steep = fabs(y) > fabs(x);
  const Real large = is_steep ? fabs(y) : fabs(x);
  const Real up = by_precision<Real>(0x1p600, 0x1p80);
  const Real down = by_precision<Real>(0x1p-600, 0x1p-80);
  const auto is_huge = large > by_precision<Real>(0x1p400, 0x1p40);
  const auto is_tiny = large < by_precision<Real>(0x1p-400, 0x1p-30);
  const Real scale = is_huge ? down : (is_tiny ? up : splat<Real>(1));
  const Real long_side = large * scale;
  const Real short_side = (is_steep ? x : y) * scale;
  return sqrt(fused(long_side, long_side, short_side * short_side)) *
         (is_huge ? up : (is_tiny ? down : splat<Real>(1)));
}

}  // namespace synbasin::kernels::elementary
