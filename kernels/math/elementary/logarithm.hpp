// The logarithm, and the functions that are made of it.
#pragma once

#include "kernels/math/elementary/exponential.hpp"

namespace synbasin::kernels::elementary {

// A positive number as 2^exponent (1 + excess), with 1 + excess within a factor of the root of 2 of 1.
template <class Real>
struct NearOne {
  Real exponent;
  Real excess;

  SB_INLINE explicit NearOne(Real x) {
    const Real one = splat<Real>(1);
    const Real whole = by_precision<Real>(0x1p52, 0x1p23);
    const auto raised = (bits_of(x) + (bits_of(one) - bits_of(splat<Real>(0.70710678)))) >> fraction_bits<Real>;
    exponent = bit_cast<Real>(raised | bits_of(whole)) - (whole + by_precision<Real>(1023, 127));
    excess = bit_cast<Real>(bits_of(x) - (raised << fraction_bits<Real>)+bits_of(one)) - one;
  }

  // Of log 2, so short that its product with an exponent is exact, and what that leaves.
  SB_INLINE static Real leading() { return by_precision<Real>(0x1.62e42fefa38p-1, 0x1.62e4p-1); }
  SB_INLINE static Real trailing() { return by_precision<Real>(0x1.ef35793c7673p-45, 0x1.7f7d1cp-20); }
};

// `found` where x is positive, normal and finite. Otherwise what any logarithm of it is.
template <class Real>
SB_INLINE Real within_domain(Real x, Real found) {
  const Real below = x > -least_normal<Real>() ? splat<Real>(-infinity()) : splat<Real>(not_a_number());
  return x < least_normal<Real>() ? below : (x < splat<Real>(infinity()) ? found : x);
}

// The logarithm of 1 + f is 2 atanh(s), with s = f / (2 + f).
template <class Real>
SB_INLINE Real log(Real x) {
  const NearOne<Real> near(x);
  const Real f = near.excess;
  const Real s = f / (f + splat<Real>(2));
  const Real square = s * s;
  const Real rest = fused(-s, fused(-square, polynomial<LogFit>(square), f), near.exponent * near.trailing());
  return within_domain(x, fused(near.exponent, near.leading(), f + rest));
}

// The same with more digits, of a positive number.
template <class Real>
SB_INLINE Sum<Real> long_log(Real x) {
  const NearOne<Real> near(x);
  const Real f = near.excess;
  const Sum<Real> divisor = exact_sum(splat<Real>(2), f);
  const Real inverse = splat<Real>(1) / divisor.high;
  const Real s = f * inverse;
  const Real s_error = fused(-s, divisor.low, fused(-s, divisor.high, f)) * inverse;
  const Real square = s * s;
  const Real small = fused(s_error, fused(square, splat<Real>(2), splat<Real>(2)), near.exponent * near.trailing());
  const Sum<Real> first = exact_sum(near.exponent * near.leading(), s + s);
  return exact_sum(first.high, fused(square * s, polynomial<LogFit>(square), small + first.low));
}

template <class Real>
SB_INLINE Real log_times(Real x, Sum<Real> factor) {
  const Sum<Real> found = long_log(x);
  return within_domain(x, fused(found.high, factor.high, fused(found.high, factor.low, found.low * factor.high)));
}

template <class Real>
SB_INLINE Real log2(Real x) {
  return log_times<Real>(x,
                         {splat<Real>(0x1.71547652b82fep0), by_precision<Real>(0x1.777d0ffda0d24p-56, 0x1.4ae0cp-26)});
}

template <class Real>
SB_INLINE Real log10(Real x) {
  return log_times<Real>(
      x, {splat<Real>(0x1.bcb7b1526e50ep-2), by_precision<Real>(0x1.95355baaafad3p-57, -0x1.5b235ep-27)});
}

template <class Real>
SB_INLINE Real log1p(Real x) {
  const Real one = splat<Real>(1);
  const Real sum = one + x;
  const Real lost = (x - (sum - one)) / sum;
  return elementary::log(sum) + (fabs(lost) < one ? lost : Real{});
}

template <class Real>
SB_INLINE Real pow(Real x, Real y) {
  const Real one = splat<Real>(1);
  const Sum<Real> found = long_log(fabs(x));
  const Real product = y * within_domain(fabs(x), found.high);
  const Real size = exp_of_sum<Real>({product, fused(y, found.low, fused(y, found.high, -product))});
  const Real half = y * splat<Real>(0.5);
  const Real turn = floor(y) == y ? (floor(half) == half ? one : -one) : splat<Real>(not_a_number());
  const Real power = x <= -least_normal<Real>() ? turn * size : size;
  return y == Real{} ? one : (x == one ? one : power);
}

// One step of Newton's method polishes the power. Its residual is kept clear of underflow and overflow.
template <class Real>
SB_INLINE Real cbrt(Real x) {
  const auto is_small = fabs(x) < splat<Real>(1);
  const Real cube = fabs(x) * (is_small ? splat<Real>(0x1p120) : splat<Real>(0.125));
  const Real root = elementary::exp(elementary::log(cube) * splat<Real>(1.0 / 3));
  const Real square = root * root;
  const Real residual = fused(fused(root, root, -square), root, fused(square, root, -cube));
  const Real size = (root - residual / (splat<Real>(3) * square)) * (is_small ? splat<Real>(0x1p-40) : splat<Real>(2));
  return fabs(x) < least_normal<Real>() ? Real{} : (fabs(x) < splat<Real>(infinity()) ? with_sign(size, x) : x);
}

// log(1 + excess). Where x^2 swamps 1, and may overflow, that is log(2 x).
template <class Real>
SB_INLINE Real area_function(Real x, Real excess) {
  const auto is_large = x > splat<Real>(0x1p28);
  return elementary::log1p(is_large ? x - splat<Real>(1) : excess) +
         (is_large ? splat<Real>(0x1.62e42fefa39efp-1) : Real{});
}

template <class Real>
SB_INLINE Real asinh(Real x) {
  const Real one = splat<Real>(1);
  return with_sign(area_function(fabs(x), fused(x, x / (one + sqrt(fused(x, x, one))), fabs(x))), x);
}

template <class Real>
SB_INLINE Real acosh(Real x) {
  const Real one = splat<Real>(1);
  return area_function(x, x < one ? splat<Real>(not_a_number()) : (x - one) + sqrt(fused(x, x, -one)));
}

template <class Real>
SB_INLINE Real atanh(Real x) {
  const Real size = fabs(x);
  return with_sign(elementary::log1p((size + size) / (splat<Real>(1) - size)) * splat<Real>(0.5), x);
}

}  // namespace synbasin::kernels::elementary
