#include "host/study/structure/species.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/calculus.hpp"
#include "host/model/passes/ranges.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// Both lie far below any feature of a rate, and their squares are still normal.
constexpr double nearer_level = 1e-140;
constexpr double further_level = 1e-40;  // likewise

// Each takes about a tenth of a microsecond.
constexpr u64 most_starts_tried = 1 << 22;

std::vector<Range> coordinate_ranges(const Sampling& sampling) {
  const std::vector<Numbers> corners = sampling.probes();
  std::vector<Range> ranges;
  for (std::size_t c = 0; c < sampling.coordinates.size(); ++c) ranges.push_back({corners[0][c], corners[1][c]});
  return ranges;
}

// It must be sure, since a species that starts below zero fails.
bool never_starts_negative(const Study& study, Id start, const Specimens& specimens, const std::vector<Range>& ranges) {
  const Sampling& sampling = study.sampling;
  const Graph& graph = study.model.graph;
  if (!(range_of(graph, start, ranges).low < 0)) return true;
  if (sampling.members > most_starts_tried ||
      std::ranges::any_of(try_at(graph, start, specimens), [](double x) { return x < 0; }))
    return false;
  Tape tape(graph, {start});
  for (u64 member = 0; member < sampling.members; ++member) {
    tape.choose_member(sampling.locate(member));
    if (tape()[0] < 0) return false;
  }
  return true;
}

// Whether `value` is never negative, where the states that `is_positive` names are not.
bool keeps_sign(Study& study, Id value, const std::function<bool(int)>& is_positive) {
  Graph& graph = study.model.graph;
  std::vector<Range> ranges = coordinate_ranges(study.sampling);
  std::map<Id, Id> stand_ins;
  for (const Id id : graph.reachable({value})) {
    if (graph[id].op != Op::state) continue;
    stand_ins[id] = graph.coordinate(static_cast<int>(ranges.size()));
    ranges.push_back({is_positive(graph[id].index()) ? 0 : -HUGE_VAL, HUGE_VAL});
  }
  return !(range_of(graph, substitute(graph, {value}, stand_ins)[0], ranges).low < 0);
}

// Each variable that it reads is taken to be zero or more if its start is, and if the same holds for its own next
// value.
bool keeps_sign_in_map(Study& study, int i, const Specimens& specimens, const std::vector<Range>& ranges) {
  const Model& model = study.model;
  const auto is_positive = [&](int j) {
    const auto stays_positive = [&](Id value) { return keeps_sign(study, value, [](int) { return true; }); };
    const auto is_kept_by = [&](const Event& event) {
      return std::ranges::all_of(
          event.changes, [&](const auto& change) { return change.first != j || stays_positive(change.second); });
    };
    return j == i ||
           (never_starts_negative(study, study.starts[j], specimens, ranges) &&
            (model.is_held(j) || stays_positive(model.next[j])) && std::ranges::all_of(model.events, is_kept_by));
  };
  return vanishes_with(study.model.graph, model.next[i], study.model.graph.state(i)) &&
         keeps_sign(study, model.next[i], is_positive);
}

// Then a species stays one, and the factor counts towards its rate of invasion.
bool only_scales(Graph& graph, Id value, Id variable, const Specimens& specimens) {
  const auto is_sound = [](double number) { return number >= 0 && std::isfinite(number); };
  return vanishes_with(graph, value, variable) && std::ranges::all_of(try_at(graph, value, specimens), is_sound) &&
         std::ranges::all_of(try_at(graph, slope_at_zero(graph, value, variable), specimens), is_sound);
}

// Then it is gone in a finite time. Its rate for each of its own units grows without bound, and faster than a
// logarithm.
bool falls_like_a_root(const Graph& graph, Id rate, int i, Specimens specimens) {
  const auto at_level = [&](double level) {
    for (Specimen& specimen : specimens) specimen.state[i] = level;
    Numbers rates = try_at(graph, rate, specimens);
    for (double& value : rates) value /= level;
    return rates;
  };
  return !std::ranges::equal(at_level(nearer_level), at_level(further_level),
                             [](double near, double far) { return !(far < 0 && near < 100 * far); });
}

bool is_species(Study& study, int i, const Specimens& specimens, const std::vector<Range>& ranges) {
  Model& model = study.model;
  Graph& graph = model.graph;
  const Id variable = graph.state(i);
  if (!vanishes_with(graph, model.rates[i], variable)) return false;
  for (const auto& column : model.noise.columns) {
    if (column.contains(i) && !vanishes_with(graph, column.at(i), variable)) return false;
  }
  // Nothing keeps a map from overshooting, so its factor must be one that is never negative.
  if (model.motion->may_overshoot && !keeps_sign_in_map(study, i, specimens, ranges)) return false;
  for (const Event& event : model.events) {
    for (const auto& [target, value] : event.changes) {
      if (target == i && !only_scales(graph, value, variable, specimens)) return false;
    }
  }
  if (study.shock && !keeps_sign(study, study.shock->displaced[i], [i](int j) { return j == i; })) return false;
  if (model.motion->rates_are_complete && !model.is_large() && falls_like_a_root(graph, model.rates[i], i, specimens))
    return false;
  // A linearised model's starts are perturbations.
  return study.is_linearised() || never_starts_negative(study, study.starts[i], specimens, ranges);
}

}  // namespace

void find_species(Study& study, const Specimens& specimens) {
  Model& model = study.model;
  const std::vector<Range> ranges = coordinate_ranges(study.sampling);
  for (int i = 0; i < model.size(); ++i) {
    if (model.roles[i] == kernels::plain_role && !model.is_ignored(i) && is_species(study, i, specimens, ranges))
      model.roles[i] = kernels::species_role;
  }
}

}  // namespace synbasin::host
