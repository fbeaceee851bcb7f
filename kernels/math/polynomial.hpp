// Dense output: the cubic through a step's two ends and their slopes. Its error is of order h^4, like RK4's.
// A method of higher order adds a bulge, which changes neither.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// In s, which runs from 0 to 1 over the step. Slopes are per unit s.
template <class Number>
struct Quartic {
  Number c0, c1, c2, c3, c4;

  [[nodiscard]] SB_INLINE Number at(Number s) const { return fma(fma(fma(c4, s, c3), s, c2), s * s, fma(c1, s, c0)); }
  [[nodiscard]] SB_INLINE Number slope(Number s) const {
    return fma(fma(4 * c4, s, 3 * c3), s * s, fma(2 * c2, s, c1));
  }

  // The zero of a nearly straight curve whose ends differ in sign. The chord is within 0.04 of it, and two of
  // Newton's steps bring that under 1e-8.
  [[nodiscard]] SB_INLINE Number straight_root(Number end) const {
    Number s = c0 / (c0 - end);
    s -= at(s) / slope(s);
    return s - at(s) / slope(s);
  }
};

// A cubic passes the range of its ends by at most this times the sum of the sizes of their slopes: 4/27, rounded up.
constexpr double most_overshoot = 0.15;

struct Curve : Quartic<double> {
  SB_INLINE static Curve through(double from, double from_slope, double to, double to_slope) {
    const double rise = to - from;
    return {{from, from_slope, 3 * rise - 2 * from_slope - to_slope, from_slope + to_slope - 2 * rise, 0}};
  }

  // Adds bulge * s^2 (1 - s)^2.
  [[nodiscard]] SB_INLINE Curve with_bulge(double bulge) const {
    return {{c0, c1, c2 + bulge, c3 - 2 * bulge, bulge}};
  }

  // The most that its slope can differ from the first.
  [[nodiscard]] SB_INLINE double bend() const { return 2 * fabs(c2) + 3 * fabs(c3) + 4 * fabs(c4); }

  // Where it turns, in order, leaving out the bulge. A turn that is missing or outside the step is given as 0 or 1.
  SB_INLINE void turns(double& first, double& second) const {
    first = second = 0;
    if (fabs(c1) > bend()) return;
    // Rescaled, since squares of a dying species' values underflow.
    const double unit = 1 / (fabs(c1) + bend());
    const double a = 3 * (c3 + 2 * c4) * unit;
    const double b = (c2 - c4) * unit;
    const double c = c1 * unit;
    const double discriminant = b * b - a * c;
    if (!(discriminant > 0)) return;
    const double q = b > 0 ? -b - sqrt(discriminant) : -b + sqrt(discriminant);
    const double one = min(max(q / a, 0.0), 1.0);
    const double other = min(max(c / q, 0.0), 1.0);
    first = min(one, other);
    second = max(one, other);
  }

  [[nodiscard]] SB_INLINE bool is_nearly_straight() const { return 4 * bend() < fabs(c1); }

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
