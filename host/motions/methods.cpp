#include "host/motions/methods.hpp"

#include <algorithm>
#include <cmath>

#include "host/codegen/factorisation.hpp"
#include "host/codegen/series.hpp"
#include "host/study/structure/end_time.hpp"

namespace synbasin::host {
namespace {

constexpr double taylor_with_dense_output = 1e-8;  // the tolerances at which it overtakes tsit5 in the benchmarks
constexpr double taylor_without = 1e-5;            // likewise

// From this tolerance down, "auto" takes the Taylor series for its explicit method. Its dense output is dear, so it
// wins sooner where nothing reads that.
double taylor_tolerance(const Study& study, bool has_dense_output) {
  return has_dense_output || study.model.size() > small_model ? taylor_with_dense_output : taylor_without;
}

// Each digit asks for about one more term.
int taylor_order(const Solver& solver) {
  return std::clamp(static_cast<int>(std::lround(3.5 - 1.1 * std::log10(solver.rtol))), 6, 20);
}

// The factors of a large model are dear to make and to carry. So "auto" has them only if stability, where members
// start, would hold an explicit method to more steps than this.
constexpr double steps_that_repay_factors = 10'000;

bool is_stiff_at_starts(const Study& study) {
  constexpr double stable_step = 3.5;  // times the rate, for tsit5
  return spectral_radius_at_starts(study) * (study.solver.t_end - study.solver.t_start) >
         stable_step * steps_that_repay_factors;
}

// In windows. A member turns implicit once its explicit steps have cost about what a window of implicit ones would. The
// whole vector pays for those, and the factors do not stay in the nearest cache.
int patience_for(double products, const Writer& writer) {
  constexpr int weight_of_factors = 4;
  const double windows = weight_of_factors * std::floor(products / writer.step_cost().instructions);
  return static_cast<int>(std::min(windows, steps_that_repay_factors / kernels::window_steps));
}

}  // namespace

std::string choose_stepper(const Study& study, bool has_dense_output, Writer& writer, Program& program,
                           std::string& body) {
  const Solver& solver = study.solver;
  const bool automatic = solver.switches_methods && solver.adaptive;
  const bool wants_series =
      solver.method == Method::taylor || (solver.method == Method::automatic && !solver.single &&
                                          solver.rtol <= taylor_tolerance(study, has_dense_output));
  const std::string series = wants_series ? write_series(writer, taylor_order(solver)) : "";
  const bool wants_factors =
      solver.method == Method::rosenbrock || (automatic && (!study.model.is_large() || is_stiff_at_starts(study)));
  const auto [factors, products] =
      wants_factors ? add_factorisation(writer, !study.model.is_autonomous()) : Factorisation{};
  body += series + fmt::format("  static constexpr int factors = {};\n", factors);
  if ((solver.method == Method::taylor && series.empty()) || (solver.method == Method::rosenbrock && factors == 0))
    reject(study.document.settings.find("solver")->origin, R"({} Use method = "auto".)",
           solver.method == Method::taylor ? "the model is too large for the Taylor series."
                                           : "the model is too large and too closely knit for an implicit method: the "
                                             "factors of its Jacobian would pass a million entries.");
  program.takes_long_steps = solver.adaptive && (solver.method != Method::tsit5 || study.model.has_switches());
  program.method = !solver.adaptive
                       ? "rk4"
                       : (solver.method == Method::rosenbrock ? "rosenbrock" : (series.empty() ? "tsit5" : "taylor"));
  std::string type = program.method + "<Generated>";
  type[0] = static_cast<char>(std::toupper(type[0]));
  if (automatic && factors > 0)
    type = fmt::format("Automatic<Generated, {}, {}>", type, patience_for(products, writer));
  return study.model.motion->stepper(solver, type, program.method);
}

}  // namespace synbasin::host
