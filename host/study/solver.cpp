#include "host/study/solver.hpp"

#include <algorithm>
#include <cmath>

#include "host/support/limits.hpp"

namespace synbasin::host {

void Solver::schedule(kernels::Plan& plan) const {
  // A span that is a whole number of steps but for rounding gets no extra sliver of a step.
  const double rounding = 4 * kernels::Precision<double>::epsilon * std::max(std::abs(t_start), std::abs(t_end));
  const double steps = std::max(1.0, std::ceil((t_end - t_start - rounding) / dt));
  plan.t_start = t_start;
  plan.t_end = t_end;
  plan.dt = std::min(dt, t_end - t_start);
  plan.steps = static_cast<u64>(steps);
  plan.last_dt = (t_end - t_start) - (steps - 1) * dt;
  plan.bound = std::min(bound, single ? kernels::Precision<float>::largest : bound);
}

Solver read_solver(Setting& table, Scope& scope) {
  table.allow_only({"method", "dt", "t_start", "t_end", "precision", "bound"});
  const auto required = [&](const char* key) -> const Setting& {
    if (table.find(key) == nullptr) reject(table.origin, "{0} is missing. Add {0} = ... under [solver].", key);
    return *table.find(key);
  };
  Solver solver;
  static_cast<void>(table.or_default("method", Setting::of_text("rk4")).as_choice({"rk4"}));
  solver.single = table.or_default("precision", Setting::of_text("double")).as_choice({"double", "single"}) == 1;
  solver.t_start = scope.fixed(table.or_default("t_start", Setting::of_integer(0)));
  solver.bound = scope.fixed(table.or_default("bound", Setting::of_real(1e12)));
  solver.t_end = scope.fixed(required("t_end"));
  solver.dt = scope.fixed(required("dt"));

  const double span = solver.t_end - solver.t_start;
  if (!(span > 0 && std::isfinite(span))) {
    reject(required("t_end").origin, "t_end ({}) must be later than t_start ({}).", solver.t_end, solver.t_start);
  }
  if (!(solver.dt > 0)) reject(required("dt").origin, "dt must be positive, not {}.", solver.dt);
  if (span / solver.dt > limits::steps) {
    reject(required("dt").origin, "dt = {} needs more than the limit of {:g} steps.", solver.dt, limits::steps);
  }
  if (solver.single && std::min(solver.dt, span) < 1e-30) {
    reject(required("dt").origin, "dt = {} is too small for single precision.", solver.dt);
  }
  // Statistics square the states.
  if (!(solver.bound > 0 && solver.bound <= 1e150)) {
    reject(required("bound").origin, "bound must be positive and at most 1e150, not {}.", solver.bound);
  }
  return solver;
}

}  // namespace synbasin::host
