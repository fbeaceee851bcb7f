// A model written by hand, so that a part of the kernel can be tested alone:
//   x' = -x^2, y' = x y + t, which from (1, 1) gives x = 1 / (1 + t) and y = (1 + t) (1 + t - log(1 + t)).
#pragma once

#include "kernels/assembly/parts.hpp"
#include "kernels/math/taylor_rules.hpp"

namespace synbasin::kernels {

template <template <class> class Method, bool Judged = false, int Surfaces = 0>
struct WrittenModel {
  using Scalar = double;
  using Stepper = Method<WrittenModel>;
  static constexpr int variables = 2, first_mode = 0, constants = 2 * Surfaces, pairs = 1, outcomes = 0, legs = 1,
                       remarks = 0;
  static constexpr int surfaces = Surfaces, slides = 0, events = 0, factors = 3, order = 6, totals = 0, held_values = 0,
                       scarce_groups = 0, measures = 0, bands = 0, kept_inputs = 0;
  static constexpr bool fates = Judged, judged = Judged, autonomous = false, forced = false, divides = false,
                        ignores = false, times_settling = false;

  static constexpr bool is_species(int k) { return k == 0; }
  static constexpr bool is_angle(int /*k*/) { return false; }
  static constexpr bool is_held(int /*k*/) { return false; }
  static constexpr bool is_ignored(int /*k*/) { return false; }
  static constexpr int reference(int k) { return k; }
  static constexpr int scarce_group(int /*k*/) { return 0; }
  static constexpr int first(int /*pair*/) { return 0; }
  static constexpr int second(int /*pair*/) { return 1; }

  static void rates(double t, const double* x, const double* /*p*/, double* out) {
    out[0] = -x[0] * x[0];
    out[1] = x[0] * x[1] + t;
  }

  static void tangent(double /*t*/, const double* x, const double* /*p*/, double* out) {
    out[0] = -2 * x[0] * x[2];
    out[1] = x[1] * x[2] + x[0] * x[3];
  }

  static void factor(double /*t*/, const double* x, const double* /*p*/, double* out) {
    const double results[] = {1 / (x[2] + 2 * x[0]), x[1], 1 / (x[2] - x[0]), x[2] - x[0], 0, 1};
    for (int k = 0; k < 6; ++k) out[k] = results[k];
  }

  static void solve(const double* lu, double* b) {
    b[0] *= lu[0];
    b[1] = (b[1] + lu[1] * b[0]) * lu[2];
  }

  static void series(double t, double h, const double* x, const double* p, double (*s)[order + 1]) {
    double slopes[2];
    rates(t, x, p, slopes);
    for (int i = 0; i < 2; ++i) {
      s[i][0] = x[i];
      s[i][1] = h * slopes[i];
    }
    for (int k = 1; k < order; ++k) {
      s[0][k + 1] = -product_term(s[0], s[0], inner_squares<false>(s[0], k), k) * h / (k + 1);
      s[1][k + 1] =
          (product_term(s[0], s[1], inner_products<false>(s[0], s[1], k), k) + (k == 1 ? h : 0)) * h / (k + 1);
    }
  }

  // One surface, at y = 0.
  static constexpr int surface_kind(int /*j*/) { return 0; }
  static constexpr int slide_of(int /*j*/) { return no_slide; }
  static void guards(double /*t*/, const double* x, const double* /*p*/, double* out) {
    out[0] = x[1];
    out[1] = x[3];
  }
};

}  // namespace synbasin::kernels
