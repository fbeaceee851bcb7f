#include "host/report/map.hpp"

#include <numbers>

#include "host/maps/boundary.hpp"
#include "host/maps/integrity.hpp"
#include "host/report/points.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// A smaller map says too little of its boundary, unless three basins meet in it.
constexpr u64 least_measured_side = 64;
constexpr u64 boundary_view_side = 1024;

void describe_axes(Report& report, const Study& study, const MapGrid& grid) {
  Json& json = report.json["map"];
  Table table = make_table("map-axes", {"axis", "index", "value"});
  const auto add = [&](const char* key, int axis) {
    const std::string& name = study.sampling.axes[axis].name;
    const Numbers values = axis_values(study, axis);
    json[key].push_back({{"name", name}, {"first", values.front()}, {"last", values.back()}, {"count", values.size()}});
    for (std::size_t k = 0; k < values.size(); ++k) add_row(table, {name, k, values[k]});
  };
  for (const int axis : grid.axes) add("axes", axis);
  for (const int axis : grid.stacked) add("stacked", axis);
  report.tables.push_back(std::move(table));
  for (const Input& outcome : study.outcomes) json["outcomes"].push_back(outcome.name);
  if (study.pairs.empty()) return;
  const Pair pair = study.ordered_pair(study.mapped_pair);
  json["reversal"] = names_of(study.model, {pair.first, pair.second});
}

std::string describe_boundary(Json& json, const Boundary& boundary) {
  json["uncertainty_exponent"] = boundary.exponent;
  json["uncertainty_exponent_ci95"] = boundary.ci95;
  json["boundary_dimension"] = 2 - boundary.exponent;
  json["fractal"] = boundary.is_fractal;
  if (boundary.is_wada) json["wada"] = *boundary.is_wada;
  std::string text =
      boundary.is_fractal
          ? fmt::format(
                " The boundary is fractal when magnified {} times, with the dimension {:.2f} ({:.2f} to {:.2f}).",
                with_commas(static_cast<u64>(boundary.magnification)), 2 - boundary.exponent, 2 - boundary.ci95[1],
                2 - boundary.ci95[0])
          : " The boundary is smooth when magnified.";
  if (boundary.is_wada)
    text += *boundary.is_wada ? " Three basins meet at all its points: they have the Wada property."
                              : " The basins do not have the Wada property.";
  return text;
}

std::string describe_roughness(Json& json, const Job& job, const Basins& basins, const BasinMap& map,
                               const std::vector<bool>& decided, u64 layer) {
  const Entropy entropy = measure_entropy(map, layer, decided);
  json["basin_entropy"] = entropy.of_basins;
  json["boundary_basin_entropy"] = entropy.of_boundary;
  if (map.grid.is_stack()) return "";
  std::string text =
      fmt::format("Basin entropy {:.3f}; boundary basin entropy {:.3f}.", entropy.of_basins, entropy.of_boundary);
  const bool is_wide = std::min(map.grid.rows, map.grid.columns) >= least_measured_side;
  if (is_wide || entropy.of_boundary > std::numbers::ln2) {
    const MapView view = map.view(map.grid.view(layer, boundary_view_side));
    if (const std::optional<Boundary> boundary = magnify_boundary(job, basins, map.grid, view)) {
      text += describe_boundary(json, *boundary);
    } else if (const std::optional<double> exponent = is_wide ? uncertainty_on_grid(view, decided) : std::nullopt) {
      json["uncertainty_exponent"] = *exponent;
      text += fmt::format(" Uncertainty exponent {:.2f} on the grid (1 is smooth).", *exponent);
    }
  }
  // Refining takes about two points for each one in a box on the boundary.
  constexpr u64 large_map = 250'000;
  if (!job.study.refines && map.grid.points() >= large_map && entropy.boundary_share < 0.15 &&
      !job.study.sampling.is_random())
    text +=
        " Few points lie near a boundary, so refine = true under [analysis] would give these fates for a small part of "
        "the work.";
  return text;
}

class IntegrityReport {
 public:
  explicit IntegrityReport(Report& report, bool is_stack) : report_(report) {
    std::vector<std::string> columns = is_stack ? parameter_names(report.json["sweep"][0]) : std::vector<std::string>();
    columns.insert(columns.end(), {"id", "area", "radius", "largest_disc", "lower_bound"});
    table_ = make_table("integrity", columns);
  }

  // `place` is the summary, or a point of its sweep.
  void add(Json& place, const std::map<int, Integrity>& found) {
    const bool is_point = place.contains("parameters");
    for (Json& fate : place["fates"]) {
      const auto own = found.find(fate["id"]);
      if (own == found.end()) continue;
      const auto& [area, disc, radius, is_cut_off] = own->second;
      fate["integrity"] = {{"area", area}, {"largest_disc", disc}, {"lower_bound", is_cut_off}};
      if (radius) fate["integrity"]["radius"] = *radius;
      std::vector<Cell> row = is_point ? parameter_cells(place) : std::vector<Cell>();
      row.insert(row.end(), {own->first, area, radius.value_or(missing), disc, is_cut_off});
      add_row(table_, row);
      rows_.push_back({is_point ? spell_parameters(place) : "", fmt::format("#{}", own->first),
                       fmt::format("{:.4g}", area), radius ? fmt::format("{:.3g}", *radius) : "",
                       fmt::format("{:.3g}", disc), is_cut_off ? "at least: the map's edge cuts it off" : ""});
    }
  }

  void close() {
    if (rows_.size() == 1) return;
    report_.tables.push_back(std::move(table_));
    report_.tabulate("Integrity of the basins", rows_, "llrrrl", 12);
  }

 private:
  Report& report_;
  Table table_;
  TextRows rows_{{"", "fate", "area", "disc about it", "largest disc", ""}};
};

}  // namespace

void report_map(Report& report, const Job& job, const Basins& basins, const BasinMap& map, const MapEffort& effort) {
  const MapGrid& grid = map.grid;
  describe_axes(report, job.study, grid);
  report.json["map"].update({{"integrated", effort.integrated}, {"filled_error", effort.filled_error}});
  if (!job.study.fates || std::min(grid.rows, grid.columns) < Entropy::box) return;
  std::vector<bool> decided;
  for (const Fate& fate : basins.fates) decided.push_back(fate.kind <= Fate::Kind::diverged);
  std::string text;
  if (effort.even < effort.integrated) {
    report.json["map"]["lattice"] = effort.even;
    text = fmt::format(
        "{} members were integrated. With 95% confidence, fewer than {:.2g}% of all are wrong. Times and "
        "reversals are those of an even lattice of {}. ",
        with_commas(effort.integrated), 100 * effort.filled_error, with_commas(effort.even));
  }
  IntegrityReport integrity(report, grid.is_stack());
  for (u64 layer = 0; layer < grid.layers(); ++layer) {
    job.control.check();
    const auto place = [&]() -> Json& { return grid.is_stack() ? report.json["sweep"][layer] : report.json; };
    text += describe_roughness(place()["map"], job, basins, map, decided, layer);
    if (job.sweep.moving || job.sweep.points > grid.layers()) continue;
    integrity.add(
        place(), measure_integrity(job, grid, map.view(grid.view(layer, BasinMap::view_side)), basins.by_point[layer]));
  }
  report.say("{} of {} by {} points{}{}", grid.is_stack() ? fmt::format("{} maps", grid.layers()) : "Map", grid.rows,
             grid.columns, text.empty() ? "" : "\n", text.empty() ? "\n" : wrap(text));
  integrity.close();
}

}  // namespace synbasin::host
