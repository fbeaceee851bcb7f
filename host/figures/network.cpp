#include "host/figures/network.hpp"

#include "host/figures/layout.hpp"
#include "host/figures/plot.hpp"
#include "host/report/shock.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_bars = 15;
constexpr std::size_t most_named = 5;

// Of the picture, in its own units. The scale of colours stands to the right of the square.
constexpr double side = 640;
constexpr double margin = 40;

std::vector<std::array<double, 2>> fit_to_square(std::vector<std::array<double, 2>> places) {
  std::array<double, 2> middle{};
  double span = 1;
  for (const int axis : {0, 1}) {
    const auto [low, high] = std::ranges::minmax(places, {}, [&](const auto& place) { return place[axis]; });
    middle[axis] = (low[axis] + high[axis]) / 2;
    span = std::max(span, high[axis] - low[axis]);
  }
  for (auto& place : places) {
    for (const int axis : {0, 1}) place[axis] = side / 2 + (place[axis] - middle[axis]) / span * (side - 2 * margin);
  }
  return places;
}

std::string draw_colour_scale(double least) {
  constexpr int steps = 50;
  constexpr double top = 170;
  constexpr double step = 6;
  std::string svg = fmt::format(R"(<text x="{}" y="{}">returned</text>)", side + 10, top - 14);
  for (int k = 0; k < steps; ++k) {
    svg += fmt::format(R"(<rect x="{}" y="{}" width="16" height="{}" fill="{}"/>)", side + 10, top + k * step,
                       step + 0.5, to_hex(ramp_colour(1 - (k + 0.5) / steps)));
  }
  for (const double down : {0.0, 0.5, 1.0}) {
    svg += fmt::format(R"(<text x="{}" y="{}">{:.0f}%</text>)", side + 32, top + down * steps * step + 4,
                       100 * std::lerp(1.0, least, down));
  }
  return svg;
}

Figure draw_network(const Shock& shock, const Json& each) {
  const auto places = fit_to_square(lay_out_graph(static_cast<int>(each.size()), shock.edges));
  const std::vector<const Json*> weakest = weakest_elements(each, most_named);
  const double least = std::min(std::floor(10 * (*weakest[0])["returned"]["fraction"].get<double>()) / 10, 0.9);
  const double radius = std::clamp(80 / std::sqrt(static_cast<double>(each.size())), 1.5, 11.0);
  Figure figure{
      "network", "The network",
      "Each node has the colour of the share of members that return from a shock to it. The weakest are named. "
      "Places follow from the edges alone."};
  std::string body = R"(<path fill="none" stroke="#999" d=")";
  for (const auto& [from, to] : shock.edges)
    body += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", places[from][0], places[from][1], places[to][0], places[to][1]);
  body += R"("/>)";
  std::string names;
  Table table = make_table("network", {"label", "x", "y", "returned"});
  for (std::size_t k = 0; k < each.size(); ++k) {
    const auto [x, y] = places[k];
    const std::string& label = shock.labels[k];
    const double share = each[k]["members"] > 0 ? each[k]["returned"]["fraction"].get<double>() : missing;
    add_row(table, {label, x, y, share});
    body += fmt::format(
        R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}" fill="{}" stroke="#222" stroke-width="0.5"><title>{}: {}</title></circle>)",
        x, y, radius, to_hex(std::isnan(share) ? blank_colour : ramp_colour((share - least) / (1 - least))),
        escape(label), std::isnan(share) ? "not shocked" : percent(share));
    if (share < 1 && std::ranges::count(weakest, &each[k]) > 0) {
      names += fmt::format(
          R"(<text x="{:.1f}" y="{:.1f}" text-anchor="middle" stroke="#fff" stroke-width="3" paint-order="stroke">{}</text>)",
          x, y - radius - 4, escape(label));
    }
  }
  figure.svg = frame_svg(figure.title, side, body + names + draw_colour_scale(least));
  figure.csv = to_csv(table);
  return figure;
}

Figure draw_weakest(const Json& each, bool random) {
  Panel panel{"", {"share that returns", false, {0, 1}}};
  const std::vector<const Json*> weakest = weakest_elements(each, most_bars);
  for (std::size_t k = 0; k < weakest.size(); ++k) {
    const Json& returned = (*weakest[k])["returned"];
    const auto place = static_cast<double>(weakest.size() - k);
    panel.y.ticks.emplace_back(place, (*weakest[k])["label"]);
    add_bar(panel, place, 0.6, {"", series_colour(0)}, returned["fraction"],
            random ? returned["ci95"].get<Numbers>() : Numbers{});
  }
  panel.y.span = {0.4, static_cast<double>(weakest.size()) + 0.6};
  return draw({"weakest", "Shares that return",
               "For the weakest elements, the share of members that return from a shock to each."},
              {panel});
}

}  // namespace

void add_shock_figures(Report& report, const Shock& shock) {
  if (!report.json["shock"].contains("each")) return;
  const Json& each = report.json["shock"]["each"];
  report.figures.insert(report.figures.begin(), draw_weakest(each, report.random));
  if (!shock.edges.empty()) report.figures.insert(report.figures.begin(), draw_network(shock, each));
}

}  // namespace synbasin::host
