#include "host/study/periodicity.hpp"

#include <cmath>

#include "kernels/angles.hpp"
#include "kernels/sampler.hpp"

namespace synbasin::host {
namespace {

// Whether the rates are the same after `shift` changes the time or the state, at arbitrary places.
bool is_unchanged_by(const Study& study,
                     const std::function<void(const Numbers& member, double& t, Numbers& x)>& shift) {
  Tape rates(study.model.graph, study.model.rates);
  u64 draws = 0;
  const auto arbitrary = [&] { return kernels::to_unit_interval(kernels::philox(++draws, 0, 0)); };
  const std::vector<Numbers> probes = study.sampling.probes();
  for (std::size_t trial = 0; trial < 16; ++trial) {
    const Numbers& member = probes[(trial + 2) % probes.size()];
    rates.choose_member(member);
    double t = std::lerp(study.solver.t_start, study.solver.t_end, arbitrary());
    Numbers x(study.model.size());
    std::ranges::generate(x, arbitrary);
    const Numbers before = rates(t, x);
    shift(member, t, x);
    const Numbers& after = rates(t, x);
    for (std::size_t i = 0; i < before.size(); ++i) {
      // Wide enough for a period typed to seven digits.
      if (std::abs(after[i] - before[i]) > 1e-4 * (std::abs(before[i]) + std::abs(after[i])) + 1e-6) return false;
    }
  }
  return true;
}

}  // namespace

void read_periodicity(Study& study, Scope& scope, Values& values) {
  const Setting& settings = study.document.settings;
  Model& model = study.model;
  model.roles.assign(model.size(), kernels::plain_role);
  if (const Setting* angles = settings.find("angles")) {
    for (const Setting& name : angles->as_list()) {
      const int i = study.variable_index(name);
      model.roles[i] = kernels::angle_role;
      if (!is_unchanged_by(study, [&](const Numbers&, double&, Numbers& x) { x[i] += kernels::full_turn; })) {
        reject(name.origin, "{0} is not an angle: the equations change when 2*pi is added to {0}.", model.variables[i]);
      }
    }
  }
  const Setting* key = settings.find("forcing_period");
  if (key == nullptr) return;
  Graph& graph = model.graph;
  const Id period = scope.at_start(*key);
  if (model.is_autonomous()) return;
  values.require(graph.make(Op::less, graph.constant(0), period), key->origin, "forcing_period must be positive.");
  if (!study.solver.adaptive) {
    values.require(graph.make(Op::less_equal, graph.constant(4 * study.solver.dt), period), key->origin,
                   "forcing_period must be at least four steps. Use a shorter dt.");
  }
  if (!is_unchanged_by(
          study, [&](const Numbers& member, double& t, Numbers&) { t += evaluate(graph, {period}, member)[0]; })) {
    reject(key->origin, "the equations do not repeat after forcing_period. Give it exactly, such as \"2*pi/omega\".");
  }
  model.forcing_period = period;
}

}  // namespace synbasin::host
