// The [solver] table.
#pragma once

#include <cmath>

#include "host/model/model.hpp"
#include "host/study/equations/scope.hpp"

namespace synbasin::host {

constexpr double first_step_share = 1e-5;  // of the run, where none is given. The controller soon lengthens it

// The last two go with the model, and cannot be chosen.
enum class Method { automatic, rk4, tsit5, rosenbrock, taylor, splitting, iteration };

constexpr u64 usual_max_steps = 100'000'000;

struct Solver {
  Method method = Method::rk4;
  // The method's traits, which its motion sets.
  bool has_tolerances = false;    // that the user can set
  bool switches_methods = false;  // between an explicit and an implicit one, for each member, if steps vary
  bool splits_noise = false;      // a finer step has the same noise, in halves
  bool needs_dt = false;
  double time_grain = 0;  // see MotionTraits

  double t_start = 0;
  double t_end = 0;
  double dt = 0;
  double bound = 0;
  bool single = false;

  bool finds_switches = true;
  bool lacks_dt = false;  // a pilot is to choose it
  bool has_chosen_dt = false;
  double longest_dt = HUGE_VAL;  // that it may choose
  double step_share = 0.2;       // see kernels::Plan. A variance is then off by at most a third of its square
  int noise_halvings = 0;        // see kernels::Plan
  u64 noisy_steps_before = kernels::never;
  u64 knots = 0;                // of the data, at each of which a step ends
  bool has_own_clocks = false;  // though its step may be fixed

  bool adaptive = false;  // then dt is the first step
  double max_step = HUGE_VAL;
  double rtol = 0;
  double atol = 0;
  bool has_given_atol = false;
  bool has_given_bound = false;
  bool is_rescaled = false;            // it has `scales`, or a wider bound than usual
  std::vector<kernels::Scale> scales;  // of each variable; none if all are plain
  Numbers units;                       // in which the variables compare, whatever the steps need
  u64 max_steps = 0;
  bool paces = false;  // see kernels::Plan

  bool is_open = false;   // it has no t_end of the user's, and a far one stands in
  u64 wait_steps = 0;     // see kernels::Plan
  u64 settle_steps = 0;   // likewise
  double time_scale = 0;  // the shortest of the model's at its starts, if members wait

  [[nodiscard]] kernels::Scale scale_of(int i) const { return scales.empty() ? kernels::Scale{} : scales[i]; }
  [[nodiscard]] double unit_of(int i) const { return units.empty() ? 1 : units[i]; }
  [[nodiscard]] double atol_of(int i) const {
    return scale_of(i).absolute(atol,
                                single ? kernels::Precision<float>::epsilon : kernels::Precision<double>::epsilon);
  }
  [[nodiscard]] bool waits() const { return wait_steps > 0; }
  [[nodiscard]] double far_end() const;
  // Within which a t* is expected.
  [[nodiscard]] double time_span() const;
  // For an audit.
  [[nodiscard]] Solver finer() const;

  // Then no member waits.
  void end_at(double t);

  // Sets the plan's times and its count of steps. The last step is shorter if dt does not divide the span.
  void schedule(kernels::Plan& plan) const;
};

// Writes the defaults into `table`.
Solver read_solver(Setting& table, Scope& scope, const Model& model, double usual_bound, bool has_own_clocks);

}  // namespace synbasin::host
