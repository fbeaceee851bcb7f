// Dense output: the cubic through a step's two ends and their slopes. Its error is of order h^4, like RK4's.
#pragma once

#include "kernels/real.hpp"

namespace synbasin::kernels {

// In s, which runs from 0 to 1 over the step. Slopes are per unit s.
struct Hermite {
  double c0, c1, c2, c3;

  SB_INLINE static Hermite through(double from, double from_slope, double to, double to_slope) {
    const double rise = to - from;
    return {from, from_slope, 3 * rise - 2 * from_slope - to_slope, from_slope + to_slope - 2 * rise};
  }

  [[nodiscard]] SB_INLINE double at(double s) const { return c0 + s * (c1 + s * (c2 + s * c3)); }
  [[nodiscard]] SB_INLINE double slope(double s) const { return c1 + s * (2 * c2 + s * 3 * c3); }

  // Where the cubic turns, in order. A turn that is missing or outside the step is given as 0 or 1.
  SB_INLINE void turns(double& first, double& second) const {
    first = second = 0;
    if (fabs(c1) > 2 * fabs(c2) + 3 * fabs(c3)) return;
    // Rescaled, since squares of a dying species' values underflow.
    const double unit = 1 / (fabs(c1) + fabs(c2) + fabs(c3));
    const double a = 3 * c3 * unit;
    const double b = c2 * unit;
    const double c = c1 * unit;
    const double discriminant = b * b - a * c;
    if (!(discriminant > 0)) return;
    const double q = b > 0 ? -b - sqrt(discriminant) : -b + sqrt(discriminant);
    const double one = min(max(q / a, 0.0), 1.0);
    const double other = min(max(c / q, 0.0), 1.0);
    first = min(one, other);
    second = max(one, other);
  }

  // The zero between two points with values of opposite sign: Newton's method, kept inside the bracket.
  [[nodiscard]] SB_INLINE double root(double left, double left_value, double right, double right_value) const {
    double s = left + (right - left) * left_value / (left_value - right_value);
    for (int pass = 0; pass < 60; ++pass) {
      const double value = at(s);
      if (value == 0) break;
      if ((value > 0) == (right_value > 0)) {
        right = s;
      } else {
        left = s;
      }
      const double next = s - value / slope(s);
      const bool inside = next >= left && next <= right;
      if (inside && fabs(next - s) < 1e-8) return next;
      s = inside ? next : (left + right) / 2;
    }
    return s;
  }
};

}  // namespace synbasin::kernels
