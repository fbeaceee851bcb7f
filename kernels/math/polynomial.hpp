// A variable over one step, as a polynomial in s, which runs from 0 to 1. Slopes are per unit s.
//
// It is the cubic through the step's ends and their slopes, whose error is of order h^4 like RK4's. A method of higher
// order adds a tail of higher powers, which changes neither.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// Newton's method squares the error, so only rounding is left after one so short.
constexpr double last_root_step = 1e-8;

template <class Number, int Degree>
struct Polynomial {
  static_assert(Degree >= 4);

  Number c[Degree + 1];

  [[nodiscard]] SB_INLINE Number at(Number s) const {
    Number high = c[Degree];
    SB_UNROLL
    for (int j = Degree - 1; j >= 2; --j) high = fma(high, s, c[j]);
    return fma(high, s * s, fma(c[1], s, c[0]));
  }

  [[nodiscard]] SB_INLINE Number slope(Number s) const {
    Number high = Degree * c[Degree];
    SB_UNROLL
    for (int j = Degree - 1; j >= 3; --j) high = fma(high, s, static_cast<double>(j) * c[j]);
    return fma(high, s * s, fma(2 * c[2], s, c[1]));
  }

  // The zero of a nearly straight curve whose ends differ in sign. The chord is within 0.04 of it. Two of Newton's
  // steps bring that under 1e-8, and a third to rounding.
  [[nodiscard]] SB_INLINE Number straight_root(Number end) const {
    Number s = c[0] / (c[0] - end);
    SB_UNROLL
    for (int pass = 0; pass < (Degree > 4 ? 3 : 2); ++pass) s -= at(s) / slope(s);
    return s;
  }
};

// A cubic passes the range of its ends by at most this times the sum of the sizes of their slopes: 4/27, rounded up.
constexpr double most_overshoot = 0.15;

// What the power j of a tail adds to the cubic at s, and 16 times the most that can be.
SB_INLINE constexpr double tail_at(int j, double s) {
  double power = s * s;
  for (int k = 2; k < j; ++k) power *= s;
  return power - (j - 2) * s * s * s + (j - 3) * s * s;
}
SB_INLINE constexpr double tail_slope_at(int j, double s) {
  double power = s;
  for (int k = 2; k < j; ++k) power *= s;
  return j * power - 3 * (j - 2) * s * s + 2 * (j - 3) * s;
}
SB_INLINE constexpr double tail_reach(int j) { return (j - 2) * (j - 3) / 2.0; }

template <int Degree = 4>
struct Curve : Polynomial<double, Degree> {
  using Polynomial<double, Degree>::c;
  using Polynomial<double, Degree>::at;
  using Polynomial<double, Degree>::slope;

  SB_INLINE static Curve through(double from, double from_slope, double to, double to_slope) {
    const double rise = to - from;
    return {{{from, from_slope, 3 * rise - 2 * from_slope - to_slope, from_slope + to_slope - 2 * rise}}};
  }

  // Gives s^j its coefficient, and keeps the ends and their slopes.
  SB_INLINE void add_tail(int j, double coefficient) {
    c[2] += (j - 3) * coefficient;
    c[3] -= (j - 2) * coefficient;
    c[j] = coefficient;
  }

  // The most that its slope can differ from the first.
  [[nodiscard]] SB_INLINE double curvature() const {
    double sum = 2 * fabs(c[2]);
    SB_UNROLL
    for (int j = 3; j <= Degree; ++j) sum += j * fabs(c[j]);
    return sum;
  }

  // Where it turns, in order. A turn that is missing or outside the step is given as 0 or 1. They are the cubic's,
  // which is near enough unless the tail is long.
  SB_INLINE void turns(double& first, double& second) const {
    first = second = 0;
    if (fabs(c[1]) > curvature()) return;
    double square = c[2];
    double cube = c[3];
    SB_UNROLL
    for (int j = 4; j <= Degree; ++j) {
      square -= (j - 3) * c[j];
      cube += (j - 2) * c[j];
    }
    // Rescaled, since squares of a dying species' values underflow.
    const double unit = 1 / (fabs(c[1]) + curvature());
    const double a = 3 * cube * unit;
    const double b = square * unit;
    const double first_slope = c[1] * unit;
    const double discriminant = b * b - a * first_slope;
    if (!(discriminant > 0)) return;
    const double q = b > 0 ? -b - sqrt(discriminant) : -b + sqrt(discriminant);
    double found[2] = {q / a, first_slope / q};
    for (double& s : found) {
      for (int pass = 0; Degree > 4 && pass < 3 && s > 0 && s < 1; ++pass) s -= slope(s) * unit / (2 * (a * s + b));
      s = min(max(s, 0.0), 1.0);
    }
    first = min(found[0], found[1]);
    second = max(found[0], found[1]);
  }

  [[nodiscard]] SB_INLINE bool is_nearly_straight() const { return 4 * curvature() < fabs(c[1]); }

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
      if (inside && fabs(next - s) < last_root_step) return next;
      s = inside ? next : (left + right) / 2;
    }
    return s;
  }
};

}  // namespace synbasin::kernels
