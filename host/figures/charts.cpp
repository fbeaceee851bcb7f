#include "host/figures/charts.hpp"

#include <numeric>

#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

using Style = Series::Style;

constexpr Colour ink{34, 34, 34};
constexpr std::size_t most_fates = 14;
constexpr std::size_t most_variables = 6;

const Table* table_named(const Report& report, std::string_view name) {
  const auto found = std::ranges::find(report.tables, name, &Table::name);
  return found == report.tables.end() ? nullptr : &*found;
}

const Numbers& numbers(const Table& table, std::size_t column) { return std::get<0>(table.columns[column].values); }

void add_point(Series& series, double x, double y) {
  series.x.push_back(x);
  series.y.push_back(y);
}

// A bar at `place`, with its interval.
void add_bar(Panel& panel, double place, double width, const std::string& name, const Colour& colour, double value,
             const Json& interval) {
  panel.series.push_back({name, colour, Style::bars, {place - width / 2, place + width / 2}, {value}, {}});
  panel.series.push_back({"", ink, Style::whiskers, {place}, {interval[0]}, {interval[1]}});
}

Figure draw_shares(const Json& fates) {
  Panel panel{"", {"fate"}, {"share of members"}};
  for (const Json& fate : largest_fates(fates, most_fates)) {
    const auto place = static_cast<double>(panel.x.ticks.size());
    panel.x.ticks.emplace_back(place, fmt::format("#{}", fate["id"].get<int>()));
    add_bar(panel, place, 0.7, fate_label(fate), fate_colour(fates, fate["id"]), fate["fraction"], fate["ci95"]);
  }
  return draw({"fates", "Shares of the fates", "With their 95% intervals."}, {panel});
}

void draw_sweep(Report& report) {
  const Json& sweep = report.json["sweep"];
  const Json& fates = report.json["fates"];
  const std::string parameter = sweep[0]["parameters"].begin().key();
  std::vector<const Json*> points;
  for (const Json& point : sweep) points.push_back(&point);
  std::ranges::stable_sort(points, {},
                           [&](const Json* point) { return (*point)["parameters"][parameter].get<double>(); });
  const std::size_t stride = points.size() / 600 + 1;
  Panel shares{"", {parameter}, {"share of members", false, {-0.03, 1.03}}};
  std::vector<Panel> states;
  for (const Json& fate : largest_fates(fates, most_fates)) {
    const Colour colour = fate_colour(fates, fate["id"]);
    Series line{fate_label(fate), colour};
    Series band{"", colour, Style::band};
    std::vector<std::pair<std::string, Series>> extents;
    for (std::size_t k = 0; k < points.size(); k += stride) {
      const Json& here = (*points[k])["fates"];
      const double at = (*points[k])["parameters"][parameter];
      const auto found =
          std::find_if(here.begin(), here.end(), [&](const Json& one) { return one["id"] == fate["id"]; });
      const bool present = found != here.end();
      add_point(line, at, present ? (*found)["fraction"].get<double>() : 0);
      add_point(band, at, present ? (*found)["ci95"][0].get<double>() : 0);
      band.top.push_back(present ? (*found)["ci95"][1].get<double>() : 0);
      if (!present || !found->contains("survivors")) continue;
      const bool point = found->contains("state");
      std::size_t i = 0;
      for (const auto& variable : (*found)[point ? "state" : "mean"].items()) {
        if (i == most_variables) break;
        if (extents.size() == i) extents.emplace_back(variable.key(), Series{line.name, colour, Style::dots});
        for (const char* end : {"min", "max"})
          add_point(extents[i].second, at, point ? variable.value() : (*found)[end][variable.key()]);
        ++i;
      }
    }
    for (std::size_t i = 0; i < extents.size(); ++i) {
      if (states.size() == i)
        states.push_back({"", {parameter, false, {line.x.front(), line.x.back()}}, {extents[i].first}});
      states[i].series.push_back(std::move(extents[i].second));
    }
    shares.series.insert(shares.series.end(), {band, line});
  }
  report.figures.push_back(draw({"sweep", "Shares along " + parameter, "The bands are 95% intervals."}, {shares}));
  if (states.empty()) return;
  report.figures.push_back(draw({"bifurcation", "Bifurcation diagram",
                                 "Each equilibrium, and the least and greatest value on every other attractor."},
                                states, states.size() > 1 ? 2 : 1));
}

Panel histogram_panel(std::string title, std::string label, const Json& histogram) {
  Series bars{"", series_colour(0), Style::bars, histogram["edges"], histogram["counts"], {}};
  const double total = std::accumulate(bars.y.begin(), bars.y.end(), 0.0);
  // The bins differ in width, so their heights are densities.
  for (std::size_t k = 0; k < bars.y.size(); ++k) bars.y[k] /= total * (bars.x[k + 1] - bars.x[k]);
  return {std::move(title), {std::move(label)}, {"density"}, {std::move(bars)}};
}

void draw_distributions(Report& report) {
  const auto add = [&](Figure figure, std::vector<Panel> panels) {
    panels.resize(std::min<std::size_t>(panels.size(), 30));
    if (!panels.empty())
      report.figures.push_back(
          draw(std::move(figure), panels, panels.size() > 4 ? 3 : std::min<int>(2, static_cast<int>(panels.size()))));
  };
  const auto is_spread = [](const Json& values) {
    return values.contains("histogram") && values["max"] > values["min"];
  };
  std::vector<Panel> times;
  for (const Json& pair : report.json["reversals"]) {
    if (is_spread(pair))
      times.push_back(histogram_panel(
          fmt::format("{} falls below {}", pair["before"].get<std::string>(), pair["after"].get<std::string>()), "t*",
          pair["histogram"]));
  }
  add({"reversals", "Distributions of t*", "Among the members in which the pair reverses."}, std::move(times));
  std::vector<Panel> outcomes;
  const Json measured = report.json.value("outcomes", Json::object());
  for (const auto& outcome : measured.items()) {
    if (is_spread(outcome.value()))
      outcomes.push_back(histogram_panel("", outcome.key(), outcome.value()["histogram"]));
  }
  add({"outcomes", "Distributions of the outcomes", "At t_end."}, std::move(outcomes));
}

Figure draw_trace(const Report& report, const Table& series) {
  const Numbers& times = numbers(series, 0);
  Panel panel{"", {"t"}, {"value"}};
  for (std::size_t c = 1; c < std::min(series.columns.size(), most_fates + 1); ++c) {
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
      add_point(marks, t, std::lerp(values[k - 1], values[k], (t - times[k - 1]) / (times[k] - times[k - 1])));
  }
  if (!marks.x.empty()) panel.series.push_back(marks);
  return draw({"trace", "Time series", marks.x.empty() ? "" : "Rings mark the reversals, up to the first 300."},
              {panel});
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
      if (k > 0 && (branch[k] != branch[k - 1] || stable[k] != stable[k - 1])) add_point(line, missing, missing);
      add_point(line, at[k], numbers(branches, c)[k]);
    }
    Panel panel{
        "", {branches.columns[1].name, false, report.json["range"]}, {branches.columns[c].name}, {lines[0], lines[1]}};
    for (const Json& threshold : report.json["thresholds"]) {
      const std::vector<std::string> kinds{"hopf", "transcritical", "fold", "pitchfork"};
      const auto kind = std::ranges::find(kinds, threshold["kind"].get<std::string>());
      if (kind != kinds.end())
        panel.series.push_back({*kind,
                                series_colour(std::array{5, 1, 2, 3}[kind - kinds.begin()]),
                                Style::rings,
                                {threshold["at"]},
                                {threshold["state"][panel.y.label]},
                                {}});
    }
    // A branch that runs off to infinity would flatten the others.
    Numbers sorted = numbers(branches, c);
    std::ranges::sort(sorted);
    const double low = sorted[sorted.size() / 5];
    const double high = sorted[sorted.size() * 4 / 5];
    if (sorted.back() - sorted.front() > 50 * (high - low) && high > low)
      panel.y.span = {std::max(sorted.front(), 6 * low - 5 * high) - 0.2 * (high - low),
                      std::min(sorted.back(), 6 * high - 5 * low)};
    panels.push_back(std::move(panel));
  }
  return draw({"thresholds", "Equilibria along " + branches.columns[1].name, "Rings mark the thresholds."}, panels,
              panels.size() > 1 ? 2 : 1);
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
                                true});
    }
  }
  return draw({"atlas", "How many pairs reverse in each case",
               "Orders run from 1 > 2 > 3 > 4 at 0 to 4 > 3 > 2 > 1 at 23, as in atlas.csv."},
              {panel}, 1, legend);
}

Figure draw_indices(const Json& indices) {
  Panel panel{"", {"input"}, {"share of the variance"}};
  for (const Json& index : indices) {
    const auto place = static_cast<double>(panel.x.ticks.size());
    panel.x.ticks.emplace_back(place, index["input"]);
    add_bar(panel, place - 0.19, 0.36, "first order", series_colour(0), index["first"], index["first_ci95"]);
    add_bar(panel, place + 0.19, 0.36, "total", series_colour(1), index["total"], index["total_ci95"]);
  }
  return draw({"sensitivity", "Sobol indices", "With their 95% intervals."}, {panel});
}

Figure draw_rates(const Json& workloads) {
  std::vector<Panel> panels;
  for (const Json& workload : workloads) {
    if (panels.empty() || panels.back().title != workload["name"])
      panels.push_back({workload["name"], {"members", true}, {"million steps a second"}});
    Series line{workload["precision"], series_colour(workload["precision"] == "double" ? 0 : 1)};
    for (const Json& size : workload["sizes"])
      add_point(line, size["members"], size["steps_per_second"].get<double>() / 1e6);
    panels.back().series.push_back(line);
    line.style = Style::dots;
    panels.back().series.push_back(line);
  }
  return draw({"bench", "Speed against the size of the ensemble", "Medians over the repeats."}, panels, 2);
}

}  // namespace

std::vector<Json> largest_fates(const Json& fates, std::size_t most) {
  std::vector<Json> sorted = fates;
  std::ranges::stable_sort(sorted, std::greater<>(), [](const Json& fate) { return fate["count"].get<u64>(); });
  sorted.resize(std::min(sorted.size(), most));
  return sorted;
}

Colour fate_colour(const Json& fates, int id) {
  const auto is_alike = [&](const Json& fate) {
    return fates[id].contains("survivors") ? fate.contains("survivors") : fate["kind"] == fates[id]["kind"];
  };
  const auto earlier = std::count_if(fates.begin(), fates.begin() + id, is_alike);
  if (fates[id].contains("survivors")) return series_colour(earlier);
  const auto grey = static_cast<unsigned char>(
      (fates[id]["kind"] == "diverged" ? 225 : (fates[id]["kind"] == "failed" ? 0 : 110)) + 9 * earlier);
  return {grey, grey, grey};
}

std::string fate_label(const Json& fate) {
  std::string label = fmt::format("#{} {}", fate["id"].get<int>(), fate["kind"].get<std::string>());
  if (fate.contains("forcing_periods")) label += fmt::format(" of period {}", fate["forcing_periods"].get<int>());
  const std::vector<std::string> survivors = fate.value("survivors", Json::array());
  return survivors.empty() || survivors.size() > 6 ? label : fmt::format("{} ({})", label, fmt::join(survivors, " "));
}

void add_charts(Report& report) {
  const Json& json = report.json;
  if (json.contains("fates") && json["fates"].size() > 1 && !json.contains("sweep") && !json.contains("map"))
    report.figures.insert(report.figures.begin(), draw_shares(json["fates"]));
  const auto typical =
      std::ranges::find_if(report.figures, [](const Figure& figure) { return figure.name.starts_with("typical"); });
  std::vector<Figure> last(typical, report.figures.end());
  report.figures.erase(typical, report.figures.end());
  if (json.contains("sweep") && json["sweep"][0]["parameters"].size() == 1 && !json["fates"].empty())
    draw_sweep(report);
  if (json.contains("fates")) draw_distributions(report);
  std::ranges::move(last, std::back_inserter(report.figures));
  if (const Table* series = table_named(report, "series"); series != nullptr && numbers(*series, 0).size() > 1)
    report.figures.push_back(draw_trace(report, *series));
  if (const Table* branches = table_named(report, "branches"); branches != nullptr && !numbers(*branches, 0).empty())
    report.figures.push_back(draw_branches(report, *branches));
  if (json.contains("cases")) report.figures.push_back(draw_atlas(json["cases"]));
  if (json.contains("indices") && !json["indices"].empty()) report.figures.push_back(draw_indices(json["indices"]));
  if (json.contains("workloads")) report.figures.push_back(draw_rates(json["workloads"]));
}

}  // namespace synbasin::host
