// Models written by hand, and run with one part of the kernel alone. A part that read another's state would not
// compile.
#pragma once

#include <vector>

#include "kernels/backends/cuda_window.hpp"
#include "kernels/math/taylor_rules.hpp"

namespace synbasin::kernels {

// Equations derive from this, and hide what they change.
template <int N>
struct Written {
  using Scalar = double;
  static constexpr int variables = N, first_mode = 0, arrays = 0, further_branches = 0, constants = 0, coordinates = 0,
                       pairs = 0, outcomes = 0, legs = 1, remarks = 0, surfaces = 0, slides = 0, events = 0, totals = 0,
                       held_values = 0, scarce_groups = 0, measures = 0, bands = 0, kept_inputs = 0;
  static constexpr bool fates = true, judged = true, autonomous = true, forced = false, divides = false, varies = false,
                        ignores = false, has_counters = false, times_settling = false, finds_only_equilibria = false,
                        has_shock = false, is_steered = false;

  static constexpr bool is_species(int /*k*/) { return false; }
  static constexpr bool is_angle(int /*k*/) { return false; }
  static constexpr bool is_held(int /*k*/) { return false; }
  static constexpr bool is_ignored(int /*k*/) { return false; }
  static constexpr bool is_counter(int /*k*/) { return false; }
  static constexpr int outlasts_path(int /*k*/) { return 0; }
  static constexpr int reference(int k) { return k; }
  static constexpr int scarce_group(int /*k*/) { return 0; }
  static constexpr int first(int /*pair*/) { return 0; }
  static constexpr int second(int /*pair*/) { return 1; }

  // Every variable starts at 1.
  static void inputs(const double* /*coordinates*/, const double* /*numbers*/, double* /*p*/, double* x) {
    for (int i = 0; i < N; ++i) x[i] = 1;
  }
  static void invasion(double /*t*/, const double* /*x*/, const double* /*p*/, double* /*out*/) {}
  static void term_sizes(double /*t*/, const double* x, const double* /*p*/, double* out) {
    for (int i = 0; i < 2 * N; ++i) out[i] = i < N ? x[N + i] : 1;
  }
};

// x' = -x^2, y' = x y + t, which from (1, 1) gives x = 1 / (1 + t) and y = (1 + t) (1 + t - log(1 + t)).
struct Riccati : Written<2> {
  static constexpr int pairs = 1, factors = 3, order = 6;
  static constexpr bool fates = false, judged = false, autonomous = false;
  static constexpr bool is_species(int k) { return k == 0; }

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
};

// The same, with a surface at y = 0.
struct RiccatiWithSurface : Riccati {
  static constexpr int surfaces = 1, constants = 2;
  static constexpr int surface_kind(int /*j*/) { return 0; }
  static constexpr int slide_of(int /*j*/) { return no_slide; }
  static void guards(double /*t*/, const double* x, const double* /*p*/, double* out) {
    out[0] = x[1];
    out[1] = x[3];
  }
};

template <class Equations, template <class> class OnlyPart, template <class> class Method = Tsit5>
struct Alone : Equations {
  using Stepper = Method<Alone>;
  static constexpr bool has_transients = false, is_scaled = false;
};

template <class Equations, template <class> class OnlyPart, template <class> class Method>
struct PartsOf<Alone<Equations, OnlyPart, Method>> {
  using Model = Alone<Equations, OnlyPart, Method>;
  using List = PartList<Model, OnlyPart<Model>>;
};

// One member, on the schedule of a GPU's thread.
template <class M>
struct SingleRun {
  explicit SingleRun(double t_end) {
    plan().t_end = t_end;
    plan().dt = 1e-3;
    plan().rtol = plan().atol = 1e-10;
    plan().max_step = plan().bound = 1e6;
    plan().steps = 10'000'000;
  }

  Plan& plan() { return schedule; }
  void begin() { begin_member(schedule, member, 0, row.data()); }

  ConstRecord run_on() {
    while (member.scalar.live != 0) {
      take_window(schedule, member, 0, [] { return false; });
      if (member.scalar.live != 0) review_window(schedule, member, work);
    }
    return member.whole_record().read();
  }

  ConstRecord run() {
    begin();
    return run_on();
  }

  std::vector<double> row = std::vector<double>(record_shape<M>().size());
  Member<M> member{};
  Workspace<M> work{};
  Plan schedule;
};

}  // namespace synbasin::kernels
