#include "host/study/structure/findings.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_listed = 6;

std::string shorten_list(std::vector<std::string> parts, std::string_view joint) {
  if (parts.size() > most_listed) {
    parts.erase(parts.begin() + most_listed / 2, parts.end() - 1);
    parts.insert(parts.end() - 1, "...");
  }
  return fmt::to_string(fmt::join(parts, joint));
}

std::string list_variables(const Model& model, const std::vector<int>& variables) {
  std::vector<std::string> names(variables.size());
  std::ranges::transform(variables, names.begin(), [&](int i) { return model.variables[i]; });
  return shorten_list(names, ", ");
}

void note_switches(Study& study) {
  const Model& model = study.model;
  const std::vector<Surface>& surfaces = model.stepped.surfaces;
  const auto in_time =
      std::ranges::count_if(surfaces, [](const Surface& one) { return (one.kind & kernels::of_time_kind) != 0; });
  std::vector<std::string> parts;
  if (in_time > 0) parts.push_back(fmt::format("{} in time", in_time));
  if (in_time < std::ssize(surfaces)) parts.push_back(fmt::format("{} in the state", std::ssize(surfaces) - in_time));
  if (!parts.empty()) {
    study.findings.push_back(fmt::format(
        "Steps end exactly at each switch: {}{}.", fmt::join(parts, " and "),
        model.stepped.slides() > 0 ? ". Where the flow leads into one from both sides, it slides along it" : ""));
  }
  if (model.finds_switches && model.has_blind_jumps()) {
    study.warnings.push_back(fmt::format(
        "the model has more than {} switches, so steps do not end at them. Use short steps.", limits::switches));
  }
}

void note_totals(Study& study) {
  const std::vector<Total>& totals = study.model.totals;
  for (std::size_t k = 0; k < std::min(totals.size(), most_listed); ++k)
    study.findings.push_back(spell_total(study.model, totals[k]) +
                             " keeps its first value, which counts as a parameter.");
  if (totals.size() > most_listed)
    study.findings.push_back(fmt::format("So do {} more totals.", totals.size() - most_listed));
}

}  // namespace

std::string spell_total(const Model& model, const Total& total) {
  std::vector<std::string> terms;
  for (const auto& [i, weight] : total.weights) {
    const std::optional<double> value = model.graph.value_of(weight);
    const std::string size = value ? fmt::format("{:.4g}*", std::abs(*value)) : "(a weight)*";
    terms.push_back((value.value_or(1) < 0 ? "- " : (terms.empty() ? "" : "+ ")) + (size == "1*" ? "" : size) +
                    model.variables[i]);
  }
  return shorten_list(terms, " ");
}

void note_structure(Study& study) {
  const Model& model = study.model;
  note_switches(study);
  note_totals(study);
  for (const std::vector<int>& group : model.scarce_groups) {
    if (study.solver.adaptive || study.is_judged())
      study.findings.push_back(list_variables(model, group) + " can be scarce together, and keep their digits then.");
  }
  if (!model.phases.empty()) {
    study.findings.push_back(
        fmt::format("Only the differences of {} matter, so an attractor has each as its lead over {}.",
                    list_variables(model, model.phases), model.variables[model.phases[0]]));
  }
  for (const int i : model.clocks) study.findings.push_back(model.variables[i] + " is a clock, and no part of a fate.");
  if (!model.counters.empty()) {
    study.findings.push_back(
        fmt::format("Nothing depends on {}, which may grow for ever, so fates are those of the rest.",
                    list_variables(model, model.counters)));
  }
  if (!model.stops.empty())
    study.findings.emplace_back(
        "An event is an impact. Bounces that die away end in rest against the stop, until the force pulls away from "
        "it.");
  if (model.has_faded)
    study.findings.emplace_back(
        "A forcing fades. Once it is within 1e-12 of its limit it takes that, and fates are judged.");
  if (model.is_forced() && !study.has_given_period) {
    study.findings.push_back(
        fmt::format("The equations repeat with the period {:.7g}{}.",
                    evaluate(model.graph, {model.forcing_period}, study.sampling.centre())[0],
                    model.graph.value_of(model.forcing_period) ? "" : " at the median parameters"));
  }
}

}  // namespace synbasin::host
