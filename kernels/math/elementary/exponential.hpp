// The exponential, and the functions that are made of it.
#pragma once

#include "kernels/math/elementary/parts.hpp"

namespace synbasin::kernels::elementary {

// x = k log 2 + rest.
template <class Real>
struct Octaves {
  Real half_power;  // 2^(k - 1), since 2^k may overflow where the result does not
  Real rest;        // exact, for the leading digits of log 2
  Real count;       // k

  // The exponential of anything lower is taken for zero.
  SB_INLINE static Real lowest() { return by_precision<Real>(-708, -86.9); }
  SB_INLINE static Real highest() { return by_precision<Real>(709.9, 88.8); }

  SB_INLINE explicit Octaves(Real x) {
    x = min(highest(), x);
    const Real rounded = fused(x, splat<Real>(0x1.71547652b82fep0), rounder<Real>());
    half_power = bit_cast<Real>((bits_of(rounded) << fraction_bits<Real>)+bits_of(splat<Real>(0.5)));
    count = rounded - rounder<Real>();
    rest = fused(count, by_precision<Real>(-0x1.62e42fefa39efp-1, -0x1.62e43p-1), x);
  }

  // Adds what the further digits of log 2 change in the rest.
  [[nodiscard]] SB_INLINE Real corrected(Real value) const {
    return fused(count, by_precision<Real>(-0x1.abc9e3b39803fp-56, 0x1.05c61p-29), value);
  }

  // 2^k exp(r) - 2 less.
  [[nodiscard]] SB_INLINE Real raise(Real r, Real less) const {
    return scale(fused(r * r, polynomial<ExpFit>(r), r), less);
  }

  // 2^k (1 + excess) - 2 less.
  [[nodiscard]] SB_INLINE Real scale(Real excess, Real less) const {
    const Real half = fused(excess, half_power, half_power - less);
    return half + half;
  }
};

template <class Real>
SB_INLINE Real exp(Real x) {
  const Octaves<Real> octaves(x);
  return x < octaves.lowest() ? Real{} : octaves.raise(octaves.corrected(octaves.rest), Real{});
}

// So careful that a result which a number can hold comes out as that number.
template <class Real>
SB_INLINE Real exp_of_sum(Sum<Real> x) {
  const Octaves<Real> octaves(x.high);
  const Sum<Real> r = exact_sum(octaves.rest, octaves.corrected(x.high < octaves.highest() ? x.low : Real{}));
  const Real excess = r.high + fused(r.high * r.high, polynomial<ExpFit>(r.high), r.low);
  return x.high < octaves.lowest() ? Real{} : octaves.scale(excess, Real{});
}

template <class Real>
SB_INLINE Real expm1(Real x) {
  const Octaves<Real> octaves(max(splat<Real>(-50), x));
  return octaves.raise(octaves.corrected(octaves.rest), splat<Real>(0.5));
}

template <class Real>
SB_INLINE Real sinh(Real x) {
  const Real one = splat<Real>(1);
  const Real rise = elementary::expm1(fabs(x));
  return with_sign((rise + min(rise / (rise + one), one)) * splat<Real>(0.5), x);
}

template <class Real>
SB_INLINE Real cosh(Real x) {
  const Real half = splat<Real>(0.5);
  const Real rise = elementary::exp(fabs(x));
  return fused(rise, half, half / rise);
}

template <class Real>
SB_INLINE Real tanh(Real x) {
  const Real size = min(splat<Real>(20), fabs(x));
  const Real rise = elementary::expm1(size + size);
  return with_sign(rise / (rise + splat<Real>(2)), x);
}

// Up to 1 in size.
template <class Real>
SB_INLINE Real small_erf(Real x) {
  return fused(polynomial<ErfFit>(x * x), x, x);
}

// From one half up, in the variable of Shepherd and Laframboise (1981).
template <class Real>
SB_INLINE Real erfc_tail(Real x) {
  const Real four = splat<Real>(4);
  const Real square = x * x;
  const Real scaled = polynomial<ErfcFit>((x - four) / (x + four)) / fused(x, splat<Real>(2), splat<Real>(1));
  return x > by_precision<Real>(26.5, 9.1) ? Real{} : scaled * exp_of_sum<Real>({-square, fused(-x, x, square)});
}

template <class Real>
SB_INLINE Real erf(Real x) {
  const Real one = splat<Real>(1);
  return fabs(x) < one ? small_erf(x) : with_sign(one - erfc_tail(fabs(x)), x);
}

template <class Real>
SB_INLINE Real erfc(Real x) {
  return fabs(x) < splat<Real>(0.5) ? splat<Real>(1) - small_erf(x)
                                    : (x < Real{} ? splat<Real>(2) : Real{}) + with_sign(erfc_tail(fabs(x)), x);
}

}  // namespace synbasin::kernels::elementary
