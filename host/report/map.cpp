#include "host/report/map.hpp"

#include <numbers>

#include "host/report/table.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

Numbers axis_values(const Study& study, int axis) {
  const Axis& along = study.sampling.axes[axis];
  Tape tape(study.model.graph, {study.inputs_along(axis).at(0).value});
  Numbers values;
  for (u64 k = 0; k < along.count; ++k) {
    tape.choose_member(study.sampling.locate(k * along.stride));
    values.push_back(tape()[0]);
  }
  return values;
}

void report_map(Report& report, const Job& job, const Basins& basins, const BasinMap& map) {
  const Study& study = job.study;
  Json& json = report.json["map"];
  Table axes = make_table("map-axes", {"axis", "index", "value"});
  for (const int axis : {0, 1}) {
    const std::string& name = study.sampling.axes[axis].name;
    const Numbers values = axis_values(study, axis);
    json["axes"].push_back(
        {{"name", name}, {"first", values.front()}, {"last", values.back()}, {"count", values.size()}});
    for (std::size_t k = 0; k < values.size(); ++k) add_row(axes, {name, k, values[k]});
  }
  report.tables.push_back(std::move(axes));
  for (const Input& outcome : study.outcomes) json["outcomes"].push_back(outcome.name);
  if (!study.pairs.empty()) {
    const Pair pair = study.ordered_pair(study.mapped_pair);
    json["reversal"] = names_of(study.model, {pair.first, pair.second});
  }
  std::vector<bool> decided;
  for (const Fate& fate : basins.fates) decided.push_back(fate.kind <= Fate::Kind::diverged);
  const std::optional<Fractality> found = study.fates ? measure_fractality(map, decided) : std::nullopt;
  if (!found) return;
  json["basin_entropy"] = found->basin_entropy;
  json["boundary_basin_entropy"] = found->boundary_entropy;
  std::string text = fmt::format("Basin entropy {:.3f}; boundary basin entropy {:.3f}.", found->basin_entropy,
                                 found->boundary_entropy);
  if (found->uncertainty_exponent) {
    json["uncertainty_exponent"] = *found->uncertainty_exponent;
    text += fmt::format(" Uncertainty exponent {:.2f} (1 is smooth).", *found->uncertainty_exponent);
  }
  // Only a boundary that looks rough on the grid is worth the members that a closer look takes.
  constexpr double nearly_smooth = 0.9;
  if (found->boundary_entropy > std::numbers::ln2 || found->uncertainty_exponent.value_or(1) < nearly_smooth) {
    const Boundary boundary = magnify_boundary(job, basins, map, decided);
    if (boundary != Boundary::unknown) json["fractal"] = boundary == Boundary::fractal;
    if (boundary == Boundary::fractal)
      text += fmt::format(" The boundary is fractal: it stays as rough down to 1/{} of the grid's step.",
                          boundary_magnification);
    if (boundary == Boundary::smooth)
      text += " The boundary is folded more finely than the grid, but smooth when magnified.";
  }
  report.say("Map of {} by {} points\n{}", map.rows, map.columns, wrap(text));
}

}  // namespace synbasin::host
