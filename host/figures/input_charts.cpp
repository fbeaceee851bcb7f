#include "host/figures/input_charts.hpp"

#include <algorithm>

#include "host/figures/fate_style.hpp"

namespace synbasin::host {
void add_panels(Report& report, Figure figure, std::vector<Panel> panels, Legend legend) {
  panels.resize(std::min(panels.size(), most_panels));
  const int columns = panels.size() > 4 ? 3 : std::min<int>(2, static_cast<int>(panels.size()));
  if (!panels.empty()) report.figures.push_back(draw(std::move(figure), panels, columns, std::move(legend)));
}

void add_input_panels(Report& report, Figure figure, const InputShares& shares) {
  constexpr std::size_t most_inputs = 6;
  const Json& fates = shares.groups;
  std::vector<Panel> panels;
  for (const Json& ranked : shares.ranking) {
    if (panels.size() == most_inputs) break;
    const std::string name = ranked["input"];
    const Numbers edges = fates[0]["inputs"][name]["histogram"]["edges"];
    const auto count = [&](const Json& fate, std::size_t bin) {
      return fate["inputs"][name]["histogram"]["counts"][bin].get<double>();
    };
    Numbers totals(edges.size() - 1);
    for (const Json& fate : fates) {
      for (std::size_t bin = 0; bin < totals.size(); ++bin) totals[bin] += count(fate, bin);
    }
    Panel panel{fmt::format("tells {:.0f}% of the {}", 100 * ranked["separation"].get<double>(), shares.what),
                {name, spans_decades(edges), {edges.front(), edges.back()}},
                {"share of " + shares.counted, false, {0, 1}}};
    if (fates.size() > most_fates) {
      panel.series.push_back({fmt::format("{} more", fates.size() - most_fates),
                              rest_colour,
                              Series::Style::band,
                              {edges.front(), edges.back()},
                              {0, 0},
                              {1, 1},
                              1});
    }
    Numbers stacked(totals.size());
    for (const int id : largest_fates(fates, most_fates)) {
      Series& layer = panel.series.emplace_back(
          Series{shares.styles[id].label, shares.styles[id].colour, Series::Style::band, {}, {}, {}, 1});
      for (std::size_t bin = 0; bin < totals.size(); ++bin) {
        if (totals[bin] == 0) continue;
        const double top = stacked[bin] + count(fates[id], bin) / totals[bin];
        for (const double edge : {edges[bin], edges[bin + 1]}) layer.add(edge, stacked[bin]);
        layer.top.insert(layer.top.end(), 2, stacked[bin] = top);
      }
    }
    panels.push_back(std::move(panel));
  }
  add_panels(report, std::move(figure), panels);
}

void add_multistability_charts(Report& report) {
  const Json& classes = report.json["multistability"];
  const Json& draws = report.json["draws"];
  if (classes.empty()) return;
  Panel counts{"", {"share of draws"}};
  std::vector<FateStyle> styles;
  for (const Json& row : classes) {
    styles.push_back({fmt::format("{} attractor{}", row["attractors"].get<int>(), row["attractors"] == 1 ? "" : "s"),
                      series_colour(styles.size())});
    if (styles.size() > most_fates) continue;
    counts.y.ticks.emplace_back(-static_cast<double>(counts.y.ticks.size()), styles.back().label);
    add_bar(counts, counts.y.ticks.back().first, 0.7, {"", styles.back().colour}, row["fraction"], row["ci95"]);
  }
  counts.y.span = {0.5 - static_cast<double>(counts.y.ticks.size()), 0.5};

  const Table& largest = *std::ranges::find(report.tables, "largest-basin", &Table::name);
  Series below{"", series_colour(0)};
  double share = 0;
  for (std::size_t k = 0; k < std::get<0>(largest.columns[0].values).size(); ++k) {
    const double basin = std::get<0>(largest.columns[0].values)[k];
    below.add(basin, share);
    below.add(basin, share += std::get<0>(largest.columns[1].values)[k] / draws["count"].get<double>());
  }
  const Panel spread{
      "", {"share of the starts in the largest basin", false, {0, 1.02}}, {"draws", false, {0, 1.02}}, {below}};
  add_panels(report,
             {"multistability", "Attractors of each draw",
              "With 95% intervals. The curve is the share of draws whose largest basin is that small or smaller. "
              "Undecided draws are in neither panel."},
             {counts, spread});
  if (!draws.contains("separating_inputs")) return;
  add_input_panels(report,
                   {"multistability-inputs", "Number of attractors by input",
                    "The inputs that alone tell most about it. Each step holds about a sixteenth of the draws."},
                   {classes, styles, draws["separating_inputs"], "count", "draws"});
}

}  // namespace synbasin::host
