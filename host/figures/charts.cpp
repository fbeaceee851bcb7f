#include "host/figures/charts.hpp"

#include <numeric>

#include "host/figures/ensemble_charts.hpp"
#include "host/figures/search_charts.hpp"
#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

using Style = Series::Style;

constexpr std::size_t most_lines = 14;
constexpr std::size_t most_variables = 6;

const Table* table_named(const Report& report, std::string_view name) {
  const auto found = std::ranges::find(report.tables, name, &Table::name);
  return found == report.tables.end() ? nullptr : &*found;
}

const Numbers& numbers(const Table& table, std::size_t column) { return std::get<0>(table.columns[column].values); }

Figure draw_trace(const Report& report, const Table& series) {
  const Numbers& times = numbers(series, 0);
  Panel panel{"", {"t"}, {"value"}};
  for (std::size_t c = 1; c < std::min(series.columns.size(), most_lines + 1); ++c) {
    panel.series.push_back(
        envelope({series.columns[c].name, series_colour(c - 1), Style::line, times, numbers(series, c), {}}));
  }
  Series marks{"reversal", ink, Style::rings};
  for (const Json& reversal : report.json["reversals"]) {
    const double t = reversal["t"];
    const auto column = std::ranges::find(series.columns, reversal["before"].get<std::string>(), &Column::name);
    const Numbers& values = std::get<0>(column->values);
    const std::size_t k =
        std::clamp<std::size_t>(std::ranges::lower_bound(times, t) - times.begin(), 1, times.size() - 1);
    if (marks.x.size() < 300)
      marks.add(t, std::lerp(values[k - 1], values[k], (t - times[k - 1]) / (times[k] - times[k - 1])));
  }
  if (!marks.x.empty()) panel.series.push_back(marks);
  return draw({"trace", "Time series", marks.x.empty() ? "" : "Rings mark the reversals, up to the first 300."},
              {with_fitting_scale(panel)});
}

// The least and the greatest value of one variable on each stable cycle.
void add_cycles(const Report& report, const Table& cycles, Panel& panel) {
  const auto low = std::ranges::find(cycles.columns, "min_" + panel.y.label, &Column::name);
  if (low == cycles.columns.end()) return;
  const Numbers& branch = numbers(cycles, 0);
  const Numbers& at = numbers(cycles, 1);
  Series edges{"stable cycle", series_colour(2)};
  for (std::size_t first = 0, end = 0; first < at.size(); first = end) {
    Series band{"", series_colour(2), Style::band, {}, {}, {}, 0.12};
    for (end = first; end < at.size() && branch[end] == branch[first]; ++end) {
      band.add(at[end], std::get<0>(low[0].values)[end]);
      band.top.push_back(std::get<0>(low[1].values)[end]);
    }
    for (const Numbers* side : {&band.y, &band.top}) {
      for (std::size_t k = 0; k < band.x.size(); ++k) edges.add(band.x[k], (*side)[k]);
      edges.add(missing, missing);
    }
    panel.series.insert(panel.series.begin(), std::move(band));
  }
  if (!at.empty()) panel.series.push_back(std::move(edges));
  const std::vector<std::string> kinds{"period-doubling", "fold", "torus", "pitchfork", "transcritical"};
  for (const Json& threshold : report.json["cycles"]) {
    const std::string kind = threshold["kind"];
    const Colour colour = series_colour(std::array{5, 3, 4, 8, 1}.at(std::ranges::find(kinds, kind) - kinds.begin()));
    panel.series.push_back({kind + " of a cycle",
                            colour,
                            Style::dots,
                            {threshold["at"], threshold["at"]},
                            {threshold["min"][panel.y.label], threshold["max"][panel.y.label]}});
  }
}

Figure draw_branches(const Report& report, const Table& branches) {
  const Numbers& branch = numbers(branches, 0);
  const Numbers& at = numbers(branches, 1);
  const Numbers& stable = numbers(branches, 2);
  std::vector<Panel> panels;
  for (std::size_t c = 3; c < std::min(branches.columns.size(), most_variables + 3); ++c) {
    std::array<Series, 2> lines{Series{"unstable", {130, 130, 130}, Style::dashed}, Series{"stable", series_colour(0)}};
    for (std::size_t k = 0; k < at.size(); ++k) {
      Series& line = lines[stable[k] != 0 ? 1 : 0];
      if (k > 0 && (branch[k] != branch[k - 1] || stable[k] != stable[k - 1])) line.add(missing, missing);
      line.add(at[k], numbers(branches, c)[k]);
    }
    Panel panel{
        "", {branches.columns[1].name, false, report.json["range"]}, {branches.columns[c].name}, {lines[0], lines[1]}};
    for (const Json& threshold : report.json["thresholds"]) {
      const std::vector<std::string> kinds{"hopf", "transcritical", "fold", "pitchfork", "flip", "neimark-sacker"};
      const auto kind = std::ranges::find(kinds, threshold["kind"].get<std::string>());
      if (kind != kinds.end())
        panel.series.push_back({*kind,
                                series_colour(std::array{5, 1, 2, 3, 4, 5}[kind - kinds.begin()]),
                                Style::rings,
                                {threshold["at"]},
                                {threshold["state"][panel.y.label]},
                                {}});
    }
    std::erase_if(panel.series, [](const Series& series) { return series.x.empty(); });
    Numbers sorted = numbers(branches, c);
    if (const Table* cycles = table_named(report, "cycle-branches")) {
      add_cycles(report, *cycles, panel);
      for (const Series& series : panel.series) {
        for (const Numbers* side : {&series.y, &series.top}) {
          if (series.style == Style::band) sorted.insert(sorted.end(), side->begin(), side->end());
        }
      }
    }
    if (sorted.empty()) continue;
    // A branch that runs off to infinity would flatten the others.
    std::ranges::sort(sorted);
    const double low = sorted[sorted.size() / 5];
    const double high = sorted[sorted.size() * 4 / 5];
    if (sorted.back() - sorted.front() > 50 * (high - low) && high > low)
      panel.y.span = {std::max(sorted.front(), 6 * low - 5 * high) - 0.2 * (high - low),
                      std::min(sorted.back(), 6 * high - 5 * low)};
    panels.push_back(std::move(panel));
  }
  if (panels.empty()) return {};
  return draw({"thresholds",
               (report.json.contains("cycles") ? "Equilibria and cycles along " : "Equilibria along ") +
                   branches.columns[1].name,
               "Rings mark the thresholds."},
              panels, panels.size() > 1 ? 2 : 1);
}

Figure draw_atlas(const Json& cases) {
  Panel panel{"",
              {"order of the rates (case mod 24)", false, {-0.5, 23.5}},
              {"order of the starts (case div 24)", false, {-0.5, 23.5}}};
  Legend legend;
  std::size_t most = 1;
  for (const Json& one : cases) most = std::max(most, one["reversals"].size());
  for (std::size_t count = 0; count <= most; ++count) {
    const Colour colour = ramp_colour(static_cast<double>(count) / static_cast<double>(most));
    legend.emplace_back(count == most ? fmt::format("{} pairs", count) : std::to_string(count), colour);
    for (int k = 0; k < static_cast<int>(cases.size()); ++k) {
      const auto [row, column] = std::div(k, 24);
      if (cases[k]["reversals"].size() == count)
        panel.series.push_back({std::to_string(count),
                                colour,
                                Style::band,
                                {column - 0.5, column + 0.5},
                                {row - 0.5, row - 0.5},
                                {row + 0.5, row + 0.5},
                                1});
    }
  }
  return draw({"atlas", "How many pairs reverse in each case",
               "Orders run from 1 > 2 > 3 > 4 at 0 to 4 > 3 > 2 > 1 at 23, as in atlas.csv."},
              {panel}, 1, legend);
}

Figure draw_indices(const Json& indices) {
  constexpr std::size_t most_inputs = 24;
  std::vector<const Json*> largest;
  for (const Json& index : indices) largest.push_back(&index);
  std::ranges::stable_sort(largest, std::greater<>(),
                           [](const Json* index) { return (*index)["total"].get<double>(); });
  largest.resize(std::min(largest.size(), most_inputs));
  Panel panel{"", {"share of the variance"}, {"", false, {0.5 - static_cast<double>(largest.size()), 0.5}}};
  for (const Json* index : largest) {
    const double place = -static_cast<double>(panel.y.ticks.size());
    panel.y.ticks.emplace_back(place, (*index)["input"]);
    add_bar(panel, place + 0.19, 0.36, {"first order", series_colour(0)}, (*index)["first"], (*index)["first_ci95"]);
    add_bar(panel, place - 0.19, 0.36, {"total", series_colour(1)}, (*index)["total"], (*index)["total_ci95"]);
  }
  return draw({"sensitivity", "Sobol indices", "The largest, with their 95% intervals."}, {panel});
}

Figure draw_rates(const Json& workloads) {
  std::vector<Panel> panels;
  for (const Json& workload : workloads) {
    if (panels.empty() || panels.back().title != workload["name"])
      panels.push_back({workload["name"], {"members", true}, {"million steps a second"}});
    Series line{workload["precision"], series_colour(workload["precision"] == "double" ? 0 : 1)};
    for (const Json& size : workload["sizes"]) line.add(size["members"], size["steps_per_second"].get<double>() / 1e6);
    panels.back().series.push_back(line);
    line.style = Style::dots;
    panels.back().series.push_back(line);
  }
  return draw({"bench", "Speed against the size of the ensemble", "Medians over the repeats."}, panels, 2);
}

}  // namespace

void add_charts(Report& report) {
  const Json& json = report.json;
  if (report.is_of_run()) add_ensemble_charts(report);
  add_search_charts(report);
  if (const Table* series = table_named(report, "series"); series != nullptr && numbers(*series, 0).size() > 1)
    report.figures.push_back(draw_trace(report, *series));
  if (const Table* branches = table_named(report, "branches"); branches != nullptr) {
    if (Figure figure = draw_branches(report, *branches); !figure.svg.empty())
      report.figures.push_back(std::move(figure));
  }
  if (json.contains("cases")) report.figures.push_back(draw_atlas(json["cases"]));
  if (json.contains("indices") && !json["indices"].empty()) report.figures.push_back(draw_indices(json["indices"]));
  if (json.contains("workloads")) report.figures.push_back(draw_rates(json["workloads"]));
}

}  // namespace synbasin::host
