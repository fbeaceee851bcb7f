#include "host/study/structure/structure.hpp"

#include <algorithm>
#include <utility>

#include "host/model/calculus.hpp"
#include "host/model/passes/counters.hpp"
#include "host/model/passes/held_values.hpp"
#include "host/model/passes/powers.hpp"
#include "host/model/passes/removable.hpp"
#include "host/model/passes/scarce_groups.hpp"
#include "host/model/passes/stops.hpp"
#include "host/model/passes/symmetry.hpp"
#include "host/model/passes/totals.hpp"
#include "host/study/structure/findings.hpp"
#include "host/study/structure/species.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

constexpr double cancelled_noise = 1e-12;       // what rounding leaves of the noises in a total that they keep
constexpr double least_double_square = 1e-200;  // of a radius, so that dividing by it overflows nothing
constexpr double least_single_square = 1e-36;   // likewise

bool is_moved_by_noise(Model& model, const Total& total, const Specimens& specimens) {
  Graph& graph = model.graph;
  if (model.is_noisy() && model.noise.columns.empty()) return true;
  return std::ranges::any_of(model.noise.columns, [&](const std::map<int, Id>& column) {
    Id sum = graph.constant(0);
    Id size = sum;
    for (const auto& [i, factor] : column) {
      const Id term = total.weights.contains(i) ? graph.multiply(total.weights.at(i), factor) : graph.constant(0);
      sum = graph.add(sum, term);
      size = graph.add(size, graph.make(Op::fabs, term));
    }
    return std::ranges::any_of(try_at(graph, graph.divide(sum, size), specimens),
                               [](double share) { return std::abs(share) > cancelled_noise; });
  });
}

void take_totals(Study& study, const Specimens& specimens) {
  Model& model = study.model;
  const auto is_displaced = [&](int i) { return study.shock && study.shock->displaced[i] != model.graph.state(i); };
  if (!study.is_linearised() && !study.shock && model.motion->rates_are_complete)
    model.totals = hold_invariant_sums(model, specimens);
  std::ranges::move(find_totals(model, specimens), std::back_inserter(model.totals));
  // A total that a shock changes has no one value.
  std::erase_if(model.totals, [&](const Total& total) {
    return std::ranges::any_of(total.weights, [&](const auto& term) { return is_displaced(term.first); });
  });
  std::erase_if(model.totals, [&](const Total& total) { return is_moved_by_noise(model, total, specimens); });
  // If nothing is left to move, there is nothing to judge within them.
  if (std::ssize(model.totals) == model.size() || model.totals.size() * model.size() > limits::total_weights)
    model.totals.clear();
  for (Total& total : model.totals) total.value = total_of(model.graph, total, study.starts, specimens);
}

}  // namespace

Specimens specimens_of(const Study& study) {
  return make_specimens(study.model.graph, study.starts, study.sampling.probes(), study.solver.t_start,
                        study.solver.t_end);
}

void prepare_rates(Study& study) {
  Model& model = study.model;
  model.finds_switches = study.solver.finds_switches;
  if (!model.motion->has_step_error) return model.split_at_switches();
  const Specimens specimens = specimens_of(study);
  const Ids filled =
      fill_removable_singularities(model.graph, gather_powers(model.graph, model.rates, specimens), specimens);
  if (std::exchange(model.rates, filled) != filled)
    study.findings.emplace_back("A rate that is 0/0 at one point takes its limit there.");
  model.rates =
      keep_radii_above_zero(model.graph, model.rates, study.solver.single ? least_single_square : least_double_square);
  if (model.motion->has_dense_output) rest_against_stops(model, specimens, study.solver.single);
  model.finds_pulses = study.solver.has_tolerances;
  model.split_at_switches();
}

void complete_model(Study& study) {
  Model& model = study.model;
  const Specimens specimens = specimens_of(study);
  if (!model.is_large() || study.is_judged()) find_species(study, specimens);
  const bool is_plain = study.finds_structure && model.motion->rates_are_complete && !study.is_linearised();
  if (is_plain && study.seeks_fates()) reduce_phase_symmetry(model, specimens);
  if (study.finds_structure && !model.is_large()) {
    // A counter is no part of a fate, but it is of a true equilibrium, and an atlas compares all its variables.
    const bool has_counters = !study.question.is_of_equations() && study.question.command != Command::atlas;
    if (study.is_judged() && is_plain && has_counters) find_counters(model, specimens);
    if (study.has_starts) take_totals(study, specimens);
    if (is_plain) model.scarce_groups = find_scarce_groups(model, specimens);
  }
  if (study.is_judged()) model.held_values = find_held_values(model, study.starts);
  if (model.motion->rates_are_complete) model.used_up = find_used_up(model, specimens);
  if (!model.used_up.powers.empty())
    study.findings.emplace_back("A fractional power of something that is used up counts as 0.");
  watch_measures(model, study.measures);
  model.derive();
  study.solver.has_own_clocks = model.has_switches() || study.shock || study.is_steered();
  note_structure(study);
}

}  // namespace synbasin::host
