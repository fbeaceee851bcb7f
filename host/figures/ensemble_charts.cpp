#include "host/figures/ensemble_charts.hpp"

#include <algorithm>

#include "host/figures/fate_style.hpp"
#include "host/figures/histogram.hpp"
#include "host/figures/input_charts.hpp"
#include "host/figures/maps.hpp"
#include "host/figures/motion_charts.hpp"
#include "host/report/points.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_states = 12;

Figure draw_shares(const Report& report) {
  const Json& fates = report.json["fates"];
  const std::vector<int> largest = largest_fates(fates, most_fates);
  Panel panel{"", {"share of members"}};
  double rest = 0;
  for (const Json& fate : fates) rest += fate["fraction"].get<double>();
  for (const int id : largest) {
    const double place = -static_cast<double>(panel.y.ticks.size());
    panel.y.ticks.emplace_back(place, report.styles[id].label);
    add_bar(panel, place, 0.7, {"", report.styles[id].colour}, fates[id]["fraction"], fates[id]["ci95"]);
    rest -= fates[id]["fraction"].get<double>();
  }
  if (fates.size() > most_fates) {
    panel.y.ticks.emplace_back(-static_cast<double>(most_fates), fmt::format("{} more", fates.size() - most_fates));
    add_bar(panel, panel.y.ticks.back().first, 0.7, {"", rest_colour}, rest, {});
  }
  panel.y.span = {0.5 - static_cast<double>(panel.y.ticks.size()), 0.5};
  return draw(
      {"fates", "Shares of the fates",
       (fates.size() > most_fates ? fmt::format("The {} largest of {}, with", most_fates, fates.size()) : "With") +
           " their 95% intervals."},
      {panel});
}

// The points of a sweep over one parameter, in its order, and few enough to draw.
struct SweepLine {
  explicit SweepLine(const Json& sweep) : scale{sweep[0]["parameters"].begin().key()} {
    std::vector<std::pair<double, const Json*>> all;
    for (const Json& point : sweep) all.emplace_back(point["parameters"].front(), &point);
    std::ranges::sort(all);
    for (std::size_t k = 0; k < all.size(); k += all.size() / 600 + 1) {
      values.push_back(all[k].first);
      points.push_back(all[k].second);
    }
    scale.logarithmic = spans_decades(values);
  }

  Scale scale;
  Numbers values;
  std::vector<const Json*> points;
};

// Adds a fate's extremes at one point of the sweep to each variable's series.
void add_extents(const Json& fate, double at, const FateStyle& style,
                 std::vector<std::pair<std::string, Series>>& extents) {
  const bool point = fate.contains("state");
  std::size_t i = 0;
  for (const auto& variable : fate[point ? "state" : "mean"].items()) {
    if (i == most_states) break;
    if (extents.size() == i)
      extents.emplace_back(variable.key(), Series{style.label, style.colour, Series::Style::dots});
    for (const char* end : {"min", "max"})
      extents[i].second.add(at, point ? variable.value() : fate[end][variable.key()]);
    ++i;
  }
}

void draw_sweep(Report& report, const SweepLine& sweep) {
  Panel shares{"", sweep.scale, {"share of members", false, {-0.03, 1.03}}};
  std::vector<Panel> states;
  for (const int id : largest_fates(report.json["fates"], most_fates)) {
    const FateStyle& style = report.styles[id];
    Series line{style.label, style.colour};
    Series band{"", style.colour, Series::Style::band};
    std::vector<std::pair<std::string, Series>> extents;
    for (std::size_t k = 0; k < sweep.points.size(); ++k) {
      const Json& here = (*sweep.points[k])["fates"];
      const auto found = std::find_if(here.begin(), here.end(), [&](const Json& one) { return one["id"] == id; });
      const bool present = found != here.end();
      line.add(sweep.values[k], present ? (*found)["fraction"].get<double>() : 0);
      band.add(sweep.values[k], present ? (*found)["ci95"][0].get<double>() : 0);
      band.top.push_back(present ? (*found)["ci95"][1].get<double>() : 0);
      if (present && found->contains("survivors")) add_extents(*found, sweep.values[k], style, extents);
    }
    for (std::size_t i = 0; i < extents.size(); ++i) {
      if (states.size() == i) states.push_back({"", sweep.scale, {extents[i].first}});
      states[i].series.push_back(std::move(extents[i].second));
    }
    if (report.random) shares.series.push_back(band);
    shares.series.push_back(line);
  }
  if (shares.series.empty()) return;
  report.figures.push_back(draw(
      {"sweep", "Shares along " + sweep.scale.label, report.random ? "The bands are 95% intervals." : ""}, {shares}));
  for (Panel& panel : states) panel = with_fitting_scale(std::move(panel));
  add_panels(report,
             {"bifurcation", "Bifurcation diagram",
              "Each equilibrium, and the least and greatest value on every other attractor."},
             states);
}

void draw_sweep_outcomes(Report& report, const SweepLine& sweep) {
  std::vector<Panel> panels;
  const Json first = sweep.points[0]->value("outcomes", Json::object());
  for (const auto& outcome : first.items()) {
    Series line{"", series_colour(0)};
    Series band{"", series_colour(0), Series::Style::band};
    for (std::size_t k = 0; k < sweep.points.size(); ++k) {
      const Json& found = (*sweep.points[k])["outcomes"][outcome.key()];
      const bool is_share = found.contains("ci95");
      line.add(sweep.values[k], found.value("mean", missing));
      band.add(sweep.values[k], is_share ? found["ci95"][0].get<double>() : found.value("min", missing));
      band.top.push_back(is_share ? found["ci95"][1].get<double>() : found.value("max", missing));
    }
    panels.push_back({"", sweep.scale, {outcome.key(), spans_decades(line.y) && spans_decades(band.y)}, {band, line}});
  }
  add_panels(report,
             {"sweep-outcomes", "Outcomes along " + sweep.scale.label,
              "Each mean, or for a condition its share, with its 95% interval. With no random input, the band is the "
              "range of the members."},
             panels);
}

void draw_distributions(Report& report) {
  const auto add = [&](std::vector<Panel>& panels, const std::string& key, const std::string& title,
                       const std::string& label) {
    const auto found = report.histograms.find(key);
    if (found != report.histograms.end() && found->second.first.back() > found->second.first.front() &&
        panels.size() < most_panels)
      panels.push_back(histogram_panel(title, label, {found->second.first, found->second.second}));
  };
  std::vector<Panel> times;
  for (const Json& pair : report.json["reversals"]) {
    const std::string before = pair["before"];
    const std::string after = pair["after"];
    const bool is_long = before.size() + after.size() > 16;
    add(times, fmt::format("{}<{}", before, after), is_long ? before : fmt::format("{} falls below {}", before, after),
        is_long ? "t* for falling below " + after : "t*");
  }
  add_panels(report, {"reversals", "Distributions of t*", "Among the members in which the pair reverses."},
             std::move(times));
  std::vector<Panel> outcomes;
  const Json measured = report.json.value("outcomes", Json::object());
  for (const auto& outcome : measured.items()) add(outcomes, outcome.key(), "", outcome.key());
  add_panels(report, {"outcomes", "Distributions of the outcomes", "Among the members that have a value."},
             std::move(outcomes));
}

// Each of a few scenarios has a fan of its own.
void draw_bands_by_point(Report& report) {
  constexpr std::size_t most_fans = 6;
  const Json& points = report.json["sweep"];
  const std::size_t count = std::min(points.size(), most_fans);
  std::vector<Panel> panels;
  Legend legend;
  for (std::size_t k = 0; k < count; ++k) {
    const Json& point = points[count == 1 ? 0 : k * (points.size() - 1) / (count - 1)];
    if (!point["bands"].contains("t")) continue;
    legend.emplace_back(spell_parameters(point), series_colour(k));
    const Numbers times = point["bands"]["t"];
    std::size_t i = 0;
    for (const auto& variable : point["bands"]["variables"].items()) {
      if (panels.size() == i) panels.push_back({"", {"t"}, {variable.key()}});
      const Json& at = variable.value()["quantiles"];
      panels[i].series.push_back({"", series_colour(k), Series::Style::band, times, at["0.05"], at["0.95"], 0.2});
      panels[i++].series.push_back({"", series_colour(k), Series::Style::line, times, at["0.5"]});
    }
  }
  for (Panel& panel : panels) panel = with_fitting_scale(std::move(panel));
  add_panels(
      report,
      {"bands", "Bands over time",
       fmt::format("The median, and the range from 5% to 95%, at {} of the grid's {} points.", count, points.size())},
      panels, legend);
}

void draw_bands(Report& report) {
  if (report.json.contains("sweep") && report.json["sweep"][0].contains("bands")) return draw_bands_by_point(report);
  const Json& bands = report.json["bands"];
  const Numbers times = bands["t"];
  std::vector<Panel> panels;
  for (const auto& variable : bands["variables"].items()) {
    const Json& at = variable.value()["quantiles"];
    Panel panel{"", {"t"}, {variable.key()}};
    panel.series = {{"5% to 95%", series_colour(0), Series::Style::band, times, at["0.05"], at["0.95"], 0.2},
                    {"25% to 75%", series_colour(0), Series::Style::band, times, at["0.25"], at["0.75"], 0.35},
                    {"median", ink, Series::Style::line, times, at["0.5"]}};
    panels.push_back(with_fitting_scale(std::move(panel)));
  }
  add_panels(report,
             {"bands", "Bands over time", "The quantiles of the members at each time. No member need follow one."},
             panels, {{"5% to 95%", {204, 227, 240}}, {"25% to 75%", {133, 187, 218}}, {"median", ink}});
}

}  // namespace

void add_ensemble_charts(Report& report) {
  const Json& json = report.json;
  if (json["fates"].size() > 1 && !json.contains("sweep") && !json.contains("map"))
    report.figures.insert(report.figures.begin(), draw_shares(report));
  const auto typical =
      std::ranges::find_if(report.figures, [](const Figure& figure) { return figure.name.starts_with("typical"); });
  std::vector<Figure> last(typical, report.figures.end());
  report.figures.erase(typical, report.figures.end());
  if (json.contains("sweep") && json["sweep"][0]["parameters"].size() == 1) {
    const SweepLine sweep(json["sweep"]);
    draw_sweep(report, sweep);
    draw_sweep_outcomes(report, sweep);
  }
  if (json.contains("sweep") && json["sweep"][0]["parameters"].size() == 2) add_planes(report);
  add_motion_charts(report);
  if (json.contains("multistability")) add_multistability_charts(report);
  if (json.contains("separating_inputs")) {
    add_input_panels(
        report,
        {"inputs", "Fates by input",
         "The inputs that alone tell most about the fate. Each step holds about a sixteenth of the members."},
        {json["fates"], report.styles, json["separating_inputs"], "fate", "members"});
  }
  if (json.contains("bands")) draw_bands(report);
  draw_distributions(report);
  std::ranges::move(last, std::back_inserter(report.figures));
  // What the study names comes before what every run gives.
  std::stable_partition(report.figures.begin(), report.figures.end(), [](const Figure& figure) {
    return figure.name.starts_with("map") || figure.name.ends_with("outcomes") || figure.name == "bands";
  });
}

}  // namespace synbasin::host
