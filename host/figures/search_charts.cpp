#include "host/figures/search_charts.hpp"

#include <algorithm>
#include <numeric>

#include "host/figures/histogram.hpp"
#include "host/figures/input_charts.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_shown = 6;

const Table& table_in(const Report& report, std::string_view name) {
  return *std::ranges::find(report.tables, name, &Table::name);
}
const Numbers& column_in(const Table& table, std::size_t column) { return std::get<0>(table.columns[column].values); }

bool has_one_axis(const Json& json) { return json.contains("sweep") && json["sweep"][0]["parameters"].size() == 1; }

std::vector<const Json*> in_rising_order(const Json& sweep) {
  std::vector<const Json*> points;
  for (const Json& point : sweep) points.push_back(&point);
  std::ranges::stable_sort(points, {}, [](const Json* point) { return (*point)["parameters"].front().get<double>(); });
  return points;
}

void draw_critical(Report& report) {
  const Json& json = report.json;
  const std::string input = json["critical"]["input"];
  if (has_one_axis(json) && json["critical"]["count"] > 0) {
    Series line{"", series_colour(0)};
    Series band{"", series_colour(0), Series::Style::band};
    for (const Json* point : in_rising_order(json["sweep"])) {
      const Json quantiles = (*point)["critical"].value("quantiles", Json::object());
      line.add((*point)["parameters"].front(), quantiles.value("0.5", missing));
      if (quantiles.empty()) continue;
      band.add(line.x.back(), quantiles["0.05"]);
      band.top.push_back(quantiles["0.95"]);
    }
    Series dots = line;
    dots.style = Series::Style::dots;
    add_panels(report,
               {"critical-sweep", "The critical value along the grid",
                "The median, and the band that holds 90% of the members that change."},
               {{"", {json["sweep"][0]["parameters"].begin().key()}, {"critical " + input}, {band, line, dots}}});
  } else if (report.histograms.contains("critical") && !report.histograms["critical"].second.empty()) {
    const auto& [edges, counts] = report.histograms["critical"];
    add_panels(report, {"critical", "The critical values", "Among the members that change."},
               {histogram_panel("", "critical " + input, {edges, counts})});
  }
  const Table& scan = table_in(report, "scan");
  std::vector<Panel> panels;
  const auto dots = [&](std::size_t column) {
    return Series{"", series_colour(0), Series::Style::dots, column_in(scan, 0), column_in(scan, column)};
  };
  if (scan.columns.size() == 2)
    panels.push_back({"", {input}, {"the condition", false, {-0.2, 1.2}, {{0, "no"}, {1, "yes"}}}, {dots(1)}});
  for (std::size_t c = 2; c < scan.columns.size() && panels.size() < most_shown; c += 2)
    panels.push_back({"", {input}, {scan.columns[c].name.substr(4)}, {dots(c), dots(c + 1)}});
  for (Panel& panel : panels)
    panel.x.span = {std::ranges::min(column_in(scan, 0)), std::ranges::max(column_in(scan, 0))};
  add_panels(report,
             {"scan", "The first member along the range",
              scan.columns.size() == 2
                  ? ""
                  : "The least and the greatest value on its attractor. Where it has none, there is a gap."},
             panels);
}

void draw_approach(Report& report) {
  const Json& sweep = report.json["sweep"];
  std::vector<Panel> panels;
  const std::vector<std::pair<const char*, const char*>> measures{{"/shock/size", "smallest shock"},
                                                                  {"/fraction", "share of members"},
                                                                  {"/return_time", "return time"},
                                                                  {"/amplification", "amplification"}};
  for (const auto& [key, label] : measures) {
    Panel panel{"", {sweep[0]["parameters"].begin().key()}, {label}};
    for (const Json& fate : report.json["fates"]) {
      if (!fate.contains("survivors") || fate.contains("only_after_shock") || panel.series.size() == 2 * most_shown)
        continue;
      Series line{fmt::format("#{} {}", fate["id"].get<int>(), fate["kind"].get<std::string>()),
                  series_colour(panel.series.size() / 2)};
      for (const Json* point : in_rising_order(sweep)) {
        const Json& here = (*point)["fates"];
        const auto found =
            std::find_if(here.begin(), here.end(), [&](const Json& one) { return one["id"] == fate["id"]; });
        line.add((*point)["parameters"].front(),
                 found == here.end() ? missing : found->value(Json::json_pointer(key), missing));
      }
      panel.series.push_back(line);
      line.style = Series::Style::dots;
      panel.series.push_back(line);
    }
    panels.push_back(with_fitting_scale(std::move(panel)));
  }
  add_panels(report,
             {"resilience", "Resilience along the grid",
              "Towards a tipping point the smallest shock falls, and the return time rises."},
             panels);
}

// In the plane of the two variables that each shock moves most.
void draw_shocks(Report& report) {
  const Table& paths = table_in(report, "edge-paths");
  std::vector<Panel> panels;
  for (const Json& fate : report.json["fates"]) {
    if (!fate.contains("shock") || panels.size() == most_shown) continue;
    const Json& add = fate["shock"]["add"];
    std::vector<std::size_t> order(paths.columns.size() - 2);
    std::iota(order.begin(), order.end(), 2);
    std::ranges::stable_sort(order, {},
                             [&](std::size_t c) { return -std::abs(add[paths.columns[c].name].get<double>()); });
    order.resize(std::min<std::size_t>(order.size(), 2));
    std::ranges::sort(order);
    const bool is_line = order.size() == 1;
    const std::string& across = paths.columns[order[0]].name;
    const std::string& up = paths.columns[order.back()].name;
    const auto place = [&](Series& series, const Json& state, double with_shock) {
      series.add(state.value(across, 0.0) + with_shock * add[across].get<double>(),
                 is_line ? 0 : state.value(up, 0.0) + with_shock * add[up].get<double>());
    };
    Series attractor{"attractor", series_colour(0),
                     fate["kind"] == "equilibrium" ? Series::Style::dots : Series::Style::line};
    Series boundary{"path along the boundary", {130, 130, 130}, Series::Style::dashed};
    for (std::size_t k = 0; k < column_in(paths, 0).size(); ++k) {
      if (column_in(paths, 0)[k] == fate["id"])
        (std::get<1>(paths.columns[1].values)[k] == "attractor" ? attractor : boundary)
            .add(column_in(paths, order[0])[k], is_line ? 0 : column_in(paths, order.back())[k]);
    }
    Series shock{"smallest shock", series_colour(5)};
    for (const double end : {0, 1})
      place(shock, fate["shock"].contains("from") ? fate["shock"]["from"] : fate["state"], end);
    Series edge{"saddle", ink, Series::Style::rings};
    if (fate["edge"].contains("state")) place(edge, fate["edge"]["state"], 0);
    panels.push_back({fmt::format("#{}: size {:.4g}", fate["id"].get<int>(), fate["shock"]["size"].get<double>()),
                      {across},
                      {is_line ? "" : up},
                      {boundary, shock, attractor, edge}});
  }
  add_panels(report,
             {"shocks", "The smallest shocks",
              "Each in the plane of the two variables that it moves most. The axes have different scales."},
             panels);
}

void draw_failures_of_one_input(Report& report, const Column& input) {
  Numbers sorted = std::get<0>(input.values);
  std::ranges::sort(sorted);
  Series share{"", series_colour(0)};
  for (std::size_t k = 0; k < sorted.size(); ++k)
    share.add(sorted[k], static_cast<double>(k + 1) / static_cast<double>(sorted.size()));
  add_panels(report,
             {"failures", "Where the condition holds",
              fmt::format("Of the members for which it holds. Over all members, {} has the mean {:.4g}.", input.name,
                          report.json["inputs"][input.name]["usual_mean"].get<double>())},
             {{"", {input.name}, {"share with this value or less"}, {share}}});
}

void draw_failures(Report& report) {
  const Table& failures = table_in(report, "failures");
  if (failures.columns.size() == 1) return draw_failures_of_one_input(report, failures.columns[0]);
  const Json& inputs = report.json["inputs"];
  std::vector<std::size_t> order(failures.columns.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](std::size_t c) { return -inputs[failures.columns[c].name]["shift"].get<double>(); });
  std::vector<Panel> panels;
  for (std::size_t k = 0; k < std::min(order.size(), most_shown); k += 2) {
    const Column& one = failures.columns[order[k]];
    const Column& other = failures.columns[order[k + 1 < order.size() ? k + 1 : 0]];
    Series members{"members for which it holds", series_colour(0), Series::Style::dots};
    for (std::size_t row = 0; row < std::get<0>(one.values).size(); row += std::get<0>(one.values).size() / 512 + 1)
      members.add(std::get<0>(one.values)[row], std::get<0>(other.values)[row]);
    const Series likeliest{"the likeliest of them",
                           series_colour(5),
                           Series::Style::rings,
                           {report.json["likeliest"][one.name]},
                           {report.json["likeliest"][other.name]}};
    const Series usual{"mean of all members",
                       ink,
                       Series::Style::rings,
                       {inputs[one.name]["usual_mean"]},
                       {inputs[other.name]["usual_mean"]}};
    panels.push_back({"", {one.name}, {other.name}, {members, likeliest, usual}});
  }
  add_panels(report, {"failures", "Where the condition holds", "In pairs of the inputs that differ most there."},
             panels);
}

}  // namespace

void add_search_charts(Report& report) {
  const Json& json = report.json;
  const auto has_table = [&](std::string_view name) {
    return std::ranges::count(report.tables, name, &Table::name) > 0;
  };
  if (json.contains("critical")) draw_critical(report);
  if (has_table("resilience") && has_one_axis(json)) draw_approach(report);
  if (has_table("edge-paths")) draw_shocks(report);
  if (has_table("failures")) draw_failures(report);
}

}  // namespace synbasin::host
