#include "host/figures/cartographer.hpp"
#include "host/figures/fate_style.hpp"
#include "host/figures/maps.hpp"

namespace synbasin::host {
namespace {

// Empty unless the points are all the pairs of two parameters' values.
std::optional<std::array<GridAxis, 2>> axes_of_sweep(const Json& sweep) {
  std::array<GridAxis, 2> axes{GridAxis{sweep[0]["parameters"].begin().key()},
                               GridAxis{std::next(sweep[0]["parameters"].begin()).key()}};
  for (const Json& point : sweep) {
    if (point["parameters"].back() == sweep[0]["parameters"].back())
      axes[0].values.push_back(point["parameters"].front());
    if (point["parameters"].front() == sweep[0]["parameters"].front())
      axes[1].values.push_back(point["parameters"].back());
  }
  return axes[0].values.size() * axes[1].values.size() == sweep.size() ? std::optional(axes) : std::nullopt;
}

const Json& commonest_at(const Json& point) {
  static const Json no_fate = {{"id", -1}};
  const Json& fates = point["fates"];
  return fates.empty() ? no_fate
                       : *std::max_element(fates.begin(), fates.end(), [](const Json& one, const Json& other) {
                           return one["count"] < other["count"];
                         });
}

}  // namespace

void add_planes(Report& report) {
  constexpr std::size_t most_shares = 3;
  const Json& json = report.json;
  const auto axes = axes_of_sweep(json["sweep"]);
  // A map over the two has drawn all this.
  if (!axes || (json.contains("map") && !json["map"].contains("stacked"))) return;
  const Cartographer cartographer(report, *axes);
  std::vector<std::function<Figure()>> drawings;
  const auto add = [&](const Figure& figure, const std::string& quantity, const char* absent,
                       const std::function<double(const Json&)>& value_at) {
    std::vector<float> values;
    for (const Json& point : json["sweep"]) values.push_back(static_cast<float>(value_at(point)));
    drawings.emplace_back([=, &cartographer] { return cartographer.of_values(figure, values, quantity, absent); });
  };
  std::vector<int> ids;
  for (const Json& point : json["sweep"]) ids.push_back(commonest_at(point)["id"]);
  drawings.emplace_back([&] {
    return cartographer.of_fates({"plane-fate", "The commonest fate", "At each point of the sweep."}, ids);
  });
  add({"plane-period", "Periods", "Of the commonest fate at each point."}, "period", "no cycle",
      [](const Json& point) { return commonest_at(point).value("period", missing); });
  for (const int id :
       largest_fates(json["fates"], json["fates"].size() > 1 ? std::min(most_shares, json["fates"].size() - 1) : 0)) {
    add({fmt::format("plane-share-{}", id), "The share of " + report.styles[id].label}, "share of members", "",
        [&](const Json& point) {
          const auto found = std::find_if(point["fates"].begin(), point["fates"].end(),
                                          [&](const Json& fate) { return fate["id"] == id; });
          return found != point["fates"].end() ? (*found)["fraction"].get<double>() : 0;
        });
  }
  const Json outcomes = json["sweep"][0].value("outcomes", Json::object());
  std::size_t drawn = 0;
  for (const auto& outcome : outcomes.items()) {
    if (drawn == most_mapped_outcomes) break;
    add({fmt::format("plane-outcome-{}", drawn++), "The mean of " + outcome.key()}, outcome.key(), "no value",
        [&](const Json& point) { return point["outcomes"][outcome.key()].value("mean", missing); });
  }
  add_drawn(report, drawings);
}

}  // namespace synbasin::host
