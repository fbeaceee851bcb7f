#include "host/study/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/support/limits.hpp"

namespace synbasin::host {

constexpr double usual_double_rtol = 1e-7;      // with it, the audit passes the shipped studies
constexpr double usual_double_atol = 1e-9;      // in the units of each variable
constexpr double usual_single_rtol = 1e-5;      // a hundred times the rounding
constexpr double usual_single_atol = 1e-7;      // likewise
constexpr double tightest_double_rtol = 1e-15;  // a few times the rounding
constexpr double tightest_single_rtol = 1e-7;   // likewise
constexpr double least_single_step = 1e-30;     // its products with the rates must stay normal
constexpr double grain_rounding = 1e-9;         // a duration this near to a whole number of iterations is that number
constexpr u64 spare_steps = 1'000'000;

double Solver::far_end() const {
  if (!adaptive) return t_start + static_cast<double>(std::max(wait_steps, settle_steps)) * dt;
  return t_start + std::min(0x1p100 * time_scale, single ? 1e36 : 1e140);
}

// A double cannot hold time scales that are further apart.
double Solver::time_span() const {
  return std::min(t_end - t_start, is_open && adaptive ? 0x1p52 * time_scale : HUGE_VAL);
}

Solver Solver::finer() const {
  Solver finer = *this;
  finer.single = false;
  if (time_grain > 0) return finer;
  finer.noise_halvings = splits_noise ? 1 : 0;
  finer.dt = std::min(dt, t_end - t_start) / 2;
  finer.rtol = std::max(finer.rtol / 32, finer.adaptive ? tightest_double_rtol : 0);
  finer.step_share /= 2;
  finer.max_step /= 2;
  finer.atol /= 32;
  finer.max_steps *= 2;
  finer.wait_steps *= 2;
  finer.settle_steps *= 2;
  return finer;
}

void Solver::end_at(double t) {
  t_end = time_grain > 0 ? t_start + std::max(1.0, std::ceil(t - t_start - grain_rounding)) : t;
  is_open = false;
  wait_steps = 0;
}

void Solver::schedule(kernels::Plan& plan) const {
  // A span that is a whole number of steps but for rounding gets no extra sliver of a step.
  const double rounding = 4 * kernels::Precision<double>::epsilon * std::max(std::abs(t_start), std::abs(t_end));
  const double steps = std::max(1.0, std::ceil((t_end - t_start - rounding) / dt));
  plan.t_start = t_start;
  plan.t_end = t_end;
  plan.dt = std::min(dt, t_end - t_start);
  plan.steps = adaptive ? max_steps : static_cast<u64>(steps);
  // Each switch takes a step or two more.
  if (!adaptive && has_own_clocks)
    plan.steps = 8 * (plan.steps + knots) + spare_steps + std::max(settle_steps, is_open ? 0 : wait_steps);
  plan.paces = paces;
  plan.step_share = step_share;
  plan.noise_halvings = noise_halvings;
  plan.noisy_steps_before = noisy_steps_before;
  plan.wait_steps = wait_steps;
  plan.settle_steps = settle_steps;
  plan.far_end = is_open ? t_end : std::max(far_end(), 2 * t_end - t_start);
  plan.time_scale = time_scale;
  plan.max_step = max_step;
  plan.rtol = rtol;
  plan.atol = atol;
  plan.last_dt = (t_end - t_start) - (steps - 1) * dt;
  plan.bound = std::min(bound, single ? kernels::Precision<float>::largest : bound);
}

namespace {

// Nothing if it is left to host/study/structure/scales.hpp.
std::optional<double> read_unless_auto(Setting& table, const char* key, Scope& scope) {
  const Setting& setting = table.or_default(key, Setting::of_text("auto"));
  return setting.text == "auto" ? std::nullopt : std::optional(scope.fixed(setting));
}

void read_tolerances(Setting& table, Scope& scope, Solver& solver) {
  solver.rtol =
      scope.fixed(table.or_default("rtol", Setting::of_real(solver.single ? usual_single_rtol : usual_double_rtol)));
  const std::optional<double> atol = read_unless_auto(table, "atol", scope);
  solver.has_given_atol = atol.has_value();
  solver.atol = atol.value_or(solver.single ? usual_single_atol : usual_double_atol);
  solver.paces = table.find("max_steps") == nullptr;
  solver.max_steps =
      table.or_default("max_steps", Setting::of_integer(usual_max_steps)).as_count(1, static_cast<u64>(limits::steps));
  const double tightest = solver.single ? tightest_single_rtol : tightest_double_rtol;
  if (!(solver.rtol >= tightest && solver.rtol < 1)) {
    reject(
        table.find("rtol")->origin,
        "rtol must be below 1, and rounding keeps any method from meeting one under {:g} in this precision. It is {}.",
        tightest, solver.rtol);
  }
  if (solver.atol < 0) reject(table.find("atol")->origin, "atol cannot be negative.");
  if (const Setting* longest = table.find("max_step")) {
    solver.max_step = scope.fixed(*longest);
    if (!(solver.max_step > 0)) reject(longest->origin, "max_step must be positive, not {}.", solver.max_step);
  }
}

}  // namespace

Solver read_solver(Setting& table, Scope& scope, const Model& model, double usual_bound, bool has_own_clocks) {
  table.allow_only({"method", "dt", "t_start", "t_end", "precision", "bound", "rtol", "atol", "max_steps", "max_step",
                    "switches", "wait_steps", "fates_past_t_end"});
  const auto origin = [&](const char* key) { return (table.find(key) != nullptr ? *table.find(key) : table).origin; };
  Solver solver;
  solver.has_own_clocks = has_own_clocks;
  model.motion->choose_method(table, solver);
  // No default is written, since a checkpoint must find its study unchanged.
  solver.finds_switches =
      (table.find("switches") == nullptr || table.find("switches")->as_flag()) && model.motion->has_dense_output;
  solver.single = table.or_default("precision", Setting::of_text("double")).as_choice({"double", "single"}) == 1;
  solver.t_start = scope.fixed(table.or_default("t_start", Setting::of_integer(0)));
  const std::optional<double> bound = read_unless_auto(table, "bound", scope);
  solver.has_given_bound = bound.has_value();
  solver.bound = bound.value_or(usual_bound);
  const Setting* end = table.find("t_end");
  solver.is_open = end == nullptr || (end->text == "auto" && !scope.has("auto"));
  // Until the model is known: see end_time.hpp.
  solver.t_end = solver.is_open ? solver.t_start + 1 : scope.fixed(*end);
  const double span = solver.t_end - solver.t_start;
  if (!(span > 0 && std::isfinite(span))) {
    reject(origin("t_end"), "t_end ({}) must be later than t_start ({}).", solver.t_end, solver.t_start);
  }
  if (solver.has_tolerances) {
    read_tolerances(table, scope, solver);
    if (!solver.is_open) table.or_default("dt", Setting::of_real(span * first_step_share));
  } else if (solver.adaptive) {
    Setting unsaved = table;
    read_tolerances(unsaved, scope, solver);
    solver.longest_dt = std::exchange(solver.max_step, HUGE_VAL);
  }
  for (const char* key : {"rtol", "atol", "max_steps", "max_step"}) {
    if (!solver.adaptive && table.find(key) != nullptr)
      reject(origin(key), R"({} goes with method = "auto", or another that chooses its steps. RK4 takes a fixed dt.)",
             key);
  }
  if (table.find("dt") == nullptr && solver.needs_dt)
    scope.lack(table.origin, "dt is missing. Add dt = ... under [solver].");
  solver.dt = table.find("dt") != nullptr ? scope.fixed(*table.find("dt")) : span * first_step_share;
  if (!(solver.dt > 0)) reject(origin("dt"), "dt must be positive, not {}.", solver.dt);
  model.motion->fit_steps(table, solver);
  if (!solver.adaptive && !solver.is_open && span / solver.dt > limits::steps) {
    reject(origin("dt"), "dt = {} needs more than the limit of {:g} steps.", solver.dt, limits::steps);
  }
  if (solver.single && std::min(solver.dt, span) < least_single_step) {
    reject(origin("dt"), "dt = {} is too small for single precision.", solver.dt);
  }
  // Statistics square the states.
  if (!(solver.bound > 0 && solver.bound <= 1e150)) {
    reject(origin("bound"), "bound must be positive and at most 1e150, not {}.", solver.bound);
  }
  return solver;
}

}  // namespace synbasin::host
