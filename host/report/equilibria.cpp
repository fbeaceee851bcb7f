#include "host/report/equilibria.hpp"

#include "host/report/table.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

std::string spell_survivors(const Model& model, const std::vector<int>& survivors) {
  if (model.species().empty()) return "";
  return survivors.empty() ? "none" : fmt::to_string(fmt::join(names_of(model, survivors), " "));
}

std::string spell_eigenvalues(const Spectrum& spectrum) {
  std::vector<std::string> parts;
  for (const auto value : values_to_show(spectrum)) {
    const double real = std::abs(value.real()) <= spectrum.doubt ? 0 : value.real();
    if (value.imag() >= 0 && parts.size() < 6)
      parts.push_back(value.imag() == 0 ? fmt::format("{:.4g}", real)
                                        : fmt::format("{:.4g}±{:.4g}i", real, value.imag()));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

Json describe(const Model& model, const Equilibrium& found) {
  Json json = {{"survivors", names_of(model, found.survivors)}, {"feasible", found.feasible}};
  if (found.state.empty()) return json;
  json["state"] = by_variable(model, found.state);
  json.update(to_json(found.spectrum));
  json.update(
      {{"stable", found.feasible && found.spectrum.is_stable()}, {"type", found.type()}, {"invasion", Json::object()}});
  for (const int i : model.species()) {
    if (std::ranges::count(found.survivors, i) == 0) json["invasion"][model.variables[i]] = found.invasion[i];
  }
  if (found.dimension > 0) json["dimension"] = found.dimension;
  if (!found.weights.empty())
    json["certificate"] = {{"weights", by_variable(model, found.weights)}, {"margin", found.margin}};
  return json;
}

void say_global_stability(Report& report, const Model& model, const Equilibria& equilibria) {
  const auto certified =
      std::ranges::find_if(equilibria.list, [](const Equilibrium& found) { return !found.weights.empty(); });
  if (certified == equilibria.list.end()) {
    report.say("Global stability\n{}",
               wrap(fmt::format("no certificate found{}. That does not mean unstable: use run to map the basins.",
                                model.motion->has_multipliers
                                    ? ", since the model is a map"
                                    : (equilibria.complete ? "" : ", since the model is not of Lotka-Volterra form"))));
    return;
  }
  report.say("Global stability\n{}", wrap(fmt::format("Every start with all species present tends to {}. V = sum of "
                                                      "w_i (x_i - x*_i ln x_i) falls along every path, "
                                                      "with the weights {} (margin {:.3g}, verified).",
                                                      spell_state(model, certified->state),
                                                      spell_state(model, certified->weights), certified->margin)));
}

}  // namespace

void report_equilibria(Report& report, const Study& study, const Equilibria& equilibria) {
  const Model& model = study.model;
  std::vector<std::string> columns{"survivors", "feasible", "stable", "type", "largest_real_part"};
  columns.insert(columns.end(), model.variables.begin(), model.variables.end());
  Table table = make_table("equilibria", columns);
  const bool has_species = !model.species().empty();
  TextRows rows{{has_species ? "survivors" : "", fmt::to_string(fmt::join(model.variables, ", ")), "type",
                 model.motion->has_multipliers ? "multipliers" : "eigenvalues", has_species ? "invasion rates" : ""}};
  report.json["complete"] = equilibria.complete;
  Json& list = report.json["equilibria"] = Json::array();
  for (const Equilibrium& found : equilibria.list) {
    list.push_back(describe(model, found));
    const bool stable = found.feasible && found.spectrum.is_stable();
    std::string type = found.type();
    if (type == "node" || type == "spiral") type.insert(0, stable ? "STABLE " : "unstable ");
    if (found.dimension > 0) type = found.dimension == 1 ? "on a line of equilibria" : "on a surface of equilibria";
    std::string invasion;
    const Json rates = list.back().value("invasion", Json::object());
    for (const auto& item : rates.items())
      invasion +=
          fmt::format("{} {:+.3g}  ", item.key(), item.value().is_null() ? missing : item.value().get<double>());
    rows.push_back({spell_survivors(model, found.survivors),
                    found.state.empty() ? "no solution" : fmt::format("{:.5g}", fmt::join(found.state, ", ")),
                    found.feasible ? type : "infeasible", spell_eigenvalues(found.spectrum), invasion});
    std::vector<Cell> row{spell_survivors(model, found.survivors), found.feasible, stable, found.type(),
                          found.spectrum.values.empty() ? missing : found.spectrum.values[0].real()};
    row.insert(row.end(), found.state.begin(), found.state.end());
    row.resize(columns.size(), missing);
    add_row(table, row);
  }
  report.tables.push_back(std::move(table));
  report.say("{}: {} listed. {}\n", study.document.name, equilibria.list.size(),
             equilibria.complete ? "Every set of survivors was solved exactly."
                                 : "They come from a search, so the list may be incomplete.");
  report.say_findings(study);
  report.tabulate("", rows, "lllll", 70);
  say_global_stability(report, model, equilibria);
}

void report_thresholds(Report& report, const Study& study, const Variation& variation,
                       const Bifurcations& bifurcations) {
  const Model& model = study.model;
  const auto value_at = [&](double share) { return std::lerp(variation.from, variation.to, share); };
  report.json["parameter"] = variation.parameter;
  report.json["range"] = {variation.from, variation.to};
  Json& list = report.json["thresholds"] = Json::array();
  Table table = make_table("thresholds", {variation.parameter, "kind", "stable_below", "stable_above"});
  TextRows rows{{variation.parameter, "kind", "stable only below", "stable only above", "at"}};
  for (const Threshold& threshold : bifurcations.thresholds) {
    const double at = value_at(threshold.share);
    Json json = {{"at", at}, {"kind", threshold.kind}, {"state", by_variable(model, threshold.state)}};
    const auto side = [&](const char* key, const std::vector<std::vector<int>>& sets) {
      std::vector<std::string> spelt;
      json[key] = Json::array();
      for (const std::vector<int>& survivors : sets) {
        json[key].push_back(names_of(model, survivors));
        spelt.push_back(model.species().empty() ? "an equilibrium"
                                                : (survivors.empty() ? "washout" : spell_survivors(model, survivors)));
      }
      return fmt::to_string(fmt::join(spelt, "; "));
    };
    const std::string below = side("stable_below", threshold.stable_below);
    const std::string above = side("stable_above", threshold.stable_above);
    list.push_back(std::move(json));
    add_row(table, {at, threshold.kind, below, above});
    rows.push_back({fmt::format("{:.6g}", std::abs(at) < 1e-8 * (variation.to - variation.from) ? 0 : at),
                    threshold.kind, below, above, spell_state(model, threshold.state)});
  }
  std::vector<std::string> columns{"branch", variation.parameter, "stable"};
  columns.insert(columns.end(), model.variables.begin(), model.variables.end());
  Table branches = make_table("branches", columns);
  for (std::size_t b = 0; b < bifurcations.branches.size(); ++b) {
    for (const BranchPoint& point : bifurcations.branches[b].points) {
      std::vector<Cell> row{b, value_at(point.share), point.stable};
      row.insert(row.end(), point.state.begin(), point.state.end());
      add_row(branches, row);
    }
  }
  report.tables = {std::move(table), std::move(branches)};
  report.say("{}: {} from {:g} to {:g}, along {} branches of equilibria\n", study.document.name, variation.parameter,
             variation.from, variation.to, bifurcations.branches.size());
  report.say_findings(study);
  if (bifurcations.branches.empty()) return;
  if (rows.size() == 1) return report.say("The set of stable equilibria does not change.\n");
  report.tabulate("", rows, "lllll");
}

}  // namespace synbasin::host
