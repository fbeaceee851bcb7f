#include "host/figures/motion_charts.hpp"

#include <algorithm>

#include "host/figures/image.hpp"
#include "host/figures/input_charts.hpp"

namespace synbasin::host {
namespace {

void draw_occupancy(Report& report) {
  const Json& occupancy = report.json["occupancy"];
  Panel panel{"", {"t"}, {"share of members", false, {-0.03, 1.03}}};
  for (const Json& basin : occupancy["basins"]) {
    const FateStyle style = basin["id"].is_null() ? FateStyle{"a basin in which no member ends", {130, 130, 130}}
                                                  : report.styles[basin["id"].get<int>()];
    panel.series.push_back({style.label, style.colour, Series::Style::line, occupancy["t"], basin["fraction"]});
  }
  add_panels(report,
             {"occupancy", "Basins over time",
              fmt::format("Where the equations without noise would lead from each state, for {} members.",
                          occupancy["members"].get<u64>())},
             {panel});
}

// As an image, since it has tens of thousands of points.
void draw_orbits(Report& report, const Table& orbits) {
  constexpr std::size_t most_variables = 4;
  constexpr std::size_t height = 480;
  const Numbers& at = std::get<0>(orbits.columns[0].values);
  if (at.empty()) return;
  const auto [first, last] = std::ranges::minmax(at);
  const std::size_t width = std::clamp<std::size_t>(report.json["sweep"].size(), 2, 1200);
  for (std::size_t c = 2; c < std::min(orbits.columns.size(), 2 + most_variables); ++c) {
    const Numbers& values = std::get<0>(orbits.columns[c].values);
    const auto [least, most] = std::ranges::minmax(values);
    const double margin = most > least ? 0.02 * (most - least) : 1;
    Panel panel{"",
                {orbits.columns[0].name, false, {first, last}},
                {orbits.columns[c].name, false, {least - margin, most + margin}}};
    Image image{width, height, std::vector<unsigned char>(width * height), {{255, 255, 255}, {25, 35, 70}}};
    for (std::size_t k = 0; k < at.size() && last > first; ++k) {
      const std::size_t column = std::lround(static_cast<double>(width - 1) * (at[k] - first) / (last - first));
      const std::size_t row = std::lround((height - 1) * (most + margin - values[k]) / (most - least + 2 * margin));
      image.pixels[row * width + column] = 1;
    }
    panel.image = to_data_url(to_png(enlarge(image, height)));
    add_panels(report,
               {c == 2 ? "orbits" : fmt::format("orbits-{}", c - 1), "Orbit diagram of " + orbits.columns[c].name,
                "Points of each attractor. orbits.csv has them."},
               {panel});
  }
}

}  // namespace

void add_motion_charts(Report& report) {
  if (report.json.contains("occupancy")) draw_occupancy(report);
  if (const auto orbits = std::ranges::find(report.tables, "orbits", &Table::name); orbits != report.tables.end())
    draw_orbits(report, *orbits);
}

}  // namespace synbasin::host
