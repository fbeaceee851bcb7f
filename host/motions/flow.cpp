// Ordinary differential equations.
#include "host/study/study.hpp"

namespace synbasin::host {
namespace {

class FlowMotion final : public Motion {
 public:
  FlowMotion()
      : Motion({.between_nodes = kernels::smooth_motion, .has_dense_output = true, .rates_are_complete = true}) {}

  void take_equations(Study& study, const Ids& right_sides) const override { study.model.rates = right_sides; }

  void choose_method(Setting& table, Solver& solver) const override {
    const Setting& method = table.or_default("method", Setting::of_text(table.find("dt") != nullptr ? "rk4" : "auto"));
    solver.method = static_cast<Method>(method.as_choice({"auto", "rk4", "tsit5", "rosenbrock", "taylor"}));
    solver.adaptive = solver.has_tolerances = solver.method != Method::rk4;
    solver.switches_methods = solver.method == Method::automatic;
    solver.needs_dt = !solver.adaptive;
  }

  std::string write(const Study& /*study*/, Writer& /*writer*/, const Ids& /*watched*/,
                    const Ids& /*thirds*/) const override {
    return "  static constexpr bool has_transients = false;\n";
  }

  std::string stepper(const Solver& /*solver*/, const std::string& of_rates, std::string& /*method*/) const override {
    return of_rates;
  }

  [[nodiscard]] std::string describe_repeat(const Solver& finer) const override {
    return finer.adaptive ? fmt::format("at rtol = {:.2g}", finer.rtol) : fmt::format("at dt = {:g}", finer.dt);
  }
};

}  // namespace

// Each is run once as it was and once at twice the work, or four times from single precision.
u64 Motion::audited_members(u64 members) const { return std::clamp<u64>(members / 250, 96, 4096); }

std::string Motion::advise_finer(const Solver& solver) const {
  return solver.adaptive ? fmt::format("rtol = {:.1g}", solver.rtol / 100) : fmt::format("dt = {:g}", solver.dt / 4);
}

const Motion& motion_of(bool is_iterated, bool is_noisy) {
  return is_iterated ? map_motion() : (is_noisy ? diffusion_motion() : flow_motion());
}

const Motion& flow_motion() {
  static const FlowMotion motion;
  return motion;
}

}  // namespace synbasin::host
