#include "host/figures/maps.hpp"

#include "host/figures/cartographer.hpp"
#include "host/figures/fate_style.hpp"
#include "host/figures/image.hpp"
#include "host/figures/input_charts.hpp"
#include "host/figures/zoom_tiles.hpp"
#include "host/report/points.hpp"

namespace synbasin::host {
namespace {

Cartographer cartographer_of(const Report& report, const Study& study, const MapGrid& grid, u64 stride) {
  const auto axis = [&](int k) {
    const std::string& name = study.sampling.axes[k].name;
    const bool is_parameter = std::ranges::count(study.parameters, name, &Input::name) > 0;
    return GridAxis{name, axis_values(study, k), (is_parameter ? "parameters." : "initial.") + name};
  };
  return {report, {axis(grid.axes[0]), axis(grid.axes[1])}, stride};
}

std::string caption_of_fates(const Study& study, const Json& map) {
  if (study.has_regimes) return "The kind of attractor that each point reaches, its survivors, and a cycle's loops.";
  std::string about = "The fate of each point.";
  if (map.contains("basin_entropy")) {
    about += fmt::format(" Basin entropy {:.3f}, boundary basin entropy {:.3f}.", map["basin_entropy"].get<double>(),
                         map["boundary_basin_entropy"].get<double>());
  }
  if (map.value("fractal", false)) {
    const Numbers interval = map["uncertainty_exponent_ci95"];
    about += fmt::format(" The boundary has the dimension {:.2f} ({:.2f} to {:.2f}).",
                         map["boundary_dimension"].get<double>(), 2 - interval[1], 2 - interval[0]);
  }
  if (map.value("wada", false)) about += " The basins have the Wada property.";
  if (map["filled_error"] > 0)
    about += fmt::format(" Most points are filled in, and fewer than {:.2g}% are wrong.",
                         100 * map["filled_error"].get<double>());
  return about;
}

struct LayerWords {
  Figure figure;
  std::string quantity;
  std::string absent;
};

LayerWords words_for(const std::string& layer, const Json& map, std::size_t& outcomes) {
  if (layer == "settle") {
    return {
        {"map-settle", "Time to settle", "From then on, each variable stays within 1% of its size from the attractor."},
        "time to settle",
        "not settled"};
  }
  if (layer == "period") return {{"map-period", "Periods"}, "period", "no cycle"};
  if (layer == "lyapunov") {
    return {{"map-lyapunov", "The largest Lyapunov exponent", "It is positive in chaos. A cycle's zero is left out."},
            "exponent",
            "not measured"};
  }
  if (layer == "reversal") {
    const std::vector<std::string> pair = map["reversal"];
    return {{"map-reversal", "Reversal time", fmt::format("When {} first falls below {}.", pair[0], pair[1])},
            fmt::format("t* at which {} falls below {}", pair[0], pair[1]),
            "never"};
  }
  const std::string name = layer.substr(layer.find('.') + 1);
  return {{fmt::format("map-outcome-{}", outcomes++), "The outcome " + name}, name, "no value"};
}

void add_row_of_maps(Report& report, const Study& study, const BasinMap& map) {
  constexpr u64 most_maps = 9;
  constexpr u64 side = 512;
  const Cartographer cartographer = cartographer_of(report, study, map.grid, map.grid.stride_for(side));
  const Key key = key_of_fates(report);
  const u64 count = std::min(map.grid.layers(), most_maps);
  std::vector<Panel> panels;
  for (u64 k = 0; k < count; ++k) {
    const u64 layer = count == 1 ? 0 : k * (map.grid.layers() - 1) / (count - 1);
    panels.push_back(
        cartographer.panel(key, shade_ids(map.view(map.grid.view(layer, side)).fates, key.shade_of), side));
    panels.back().title = spell_parameters(report.json["sweep"][layer]);
  }
  Figure figure{"map-row", "Basin maps along the sweep",
                fmt::format("At {} of its {} points.", count, map.grid.layers())};
  report.figures.push_back(
      draw(std::move(figure), panels, count == 4 ? 2 : static_cast<int>(std::min<u64>(count, 3)), key.legend));
}

void add_erosion(Report& report) {
  const Json& sweep = report.json["sweep"];
  if (sweep[0]["parameters"].size() != 1) return;
  std::vector<std::pair<double, const Json*>> points;
  for (const Json& point : sweep) points.emplace_back(point["parameters"].front(), &point["fates"]);
  std::ranges::sort(points);
  std::vector<Panel> panels;
  for (const auto& [key, words] : {std::pair{"area", "area of the basin"},
                                   {"radius", "disc about the attractor"},
                                   {"largest_disc", "largest disc in the basin"}}) {
    Panel panel{"", {sweep[0]["parameters"].begin().key()}, {words}};
    for (const int id : largest_fates(report.json["fates"], most_fates)) {
      Series line{report.styles[id].label, report.styles[id].colour};
      for (const auto& [at, fates] : points) {
        const auto fate = std::find_if(fates->begin(), fates->end(), [&](const Json& one) { return one["id"] == id; });
        line.add(at, fate != fates->end() && fate->contains("integrity") ? (*fate)["integrity"].value(key, missing)
                                                                         : missing);
      }
      if (std::ranges::all_of(line.y, [](double value) { return std::isnan(value); })) continue;
      panel.series.push_back(line);
      line.style = Series::Style::dots;
      panel.series.push_back(std::move(line));
    }
    if (!panel.series.empty()) panels.push_back(std::move(panel));
  }
  if (panels.empty()) return;
  report.figures.push_back(
      draw({"map-erosion", "Erosion of the basins",
            "A disc is given by its radius. Where the map's edge cuts a basin off, these are lower bounds."},
           panels, static_cast<int>(panels.size())));
}

}  // namespace

void add_maps(Report& report, const Job& job, const BasinMap& map, OutputFolder& folder) {
  if (map.grid.is_stack()) {
    add_row_of_maps(report, job.study, map);
    return add_erosion(report);
  }
  const Window view = map.grid.view(0, BasinMap::view_side);
  const Cartographer cartographer = cartographer_of(report, job.study, map.grid, view.stride);
  const Json& json = report.json["map"];
  const Json tiles = write_zoom_tiles(job, map, key_of_fates(report), folder);
  std::vector<std::function<Figure()>> drawings{[&] {
    const Figure figure{"map-fate", job.study.has_regimes ? "Regime diagram" : "Basin map",
                        caption_of_fates(job.study, json)};
    return cartographer.of_fates(figure, map.view(view).fates, tiles);
  }};
  std::size_t outcomes = 0;
  for (const MapLayer& layer : map.layers) {
    if (outcomes == most_mapped_outcomes) break;
    // A large view is drawn alone, so that memory does not grow with the threads.
    if (view.size() > Cartographer::most_fates_shown * Cartographer::most_fates_shown)
      add_drawn(report, std::exchange(drawings, {}));
    drawings.emplace_back([&, words = words_for(layer.name, json, outcomes)] {
      return cartographer.of_values(words.figure, layer.read(view), words.quantity, words.absent);
    });
  }
  add_drawn(report, drawings);
}

}  // namespace synbasin::host
