#include "host/figures/fate_style.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/fates/fate.hpp"
#include "host/support/files.hpp"
#include "kernels/math/real.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t plain_colours = 6;
constexpr std::size_t most_tags = 64;

// Of an attractor's properties, rounded so coarsely that any run finds the same.
std::string tag_of(const Json& fate) {
  std::string facts = fate["kind"].get<std::string>() + fate["survivors"].dump() + fate.value("turns", Json()).dump();
  const bool is_rough = fate.contains("lyapunov");
  if (fate.contains("period")) facts += fmt::format("{:.1e}", fate["period"].get<double>());
  const Json& places = fate.contains("state") ? fate["state"] : fate["max"];
  for (const auto& item : places.items()) {
    if (!item.value().is_number()) continue;
    const double high = item.value();
    const double low = fate.contains("min") ? fate["min"][item.key()].get<double>() : high;
    if (is_rough) {
      facts += std::to_string(std::lround(2 * (high + low) / (std::abs(high) + std::abs(low) + kernels::above_zero)));
    } else {
      facts += fmt::format("{:.1e}{:.1e}", std::abs(low) < 1e-12 ? 0 : low, std::abs(high) < 1e-12 ? 0 : high);
    }
  }
  return fmt::format("{:04x}", hash_bytes(facts) >> 20 & 0xffff);
}

std::string label_of(const Json& fate, const std::string& mark) {
  std::string label = fmt::format("#{} {}", fate["id"].get<int>(), fate["kind"].get<std::string>());
  const std::vector<std::string> survivors = fate.value("survivors", Json::array());
  if (!survivors.empty() && survivors.size() <= 6) label += fmt::format(" ({})", fmt::join(survivors, " "));
  return mark.empty() ? label : label + ", " + mark;
}

// Equilibria, cycles by their loops, tori and chaos.
int rank_of_regime(const Json& fate) {
  if (fate["kind"] == "cycle") return std::clamp(fate["loops"].get<int>(), 1, most_named_loops + 1);
  return fate["kind"] == "equilibrium" ? 0 : most_named_loops + (fate["kind"] == "chaotic" ? 3 : 2);
}

// The sets of survivors among the regimes, the fullest first.
std::vector<Json> communities_of(const Json& fates) {
  std::vector<Json> found;
  for (const Json& fate : fates) {
    if (fate.contains("regime") && std::ranges::count(found, fate["survivors"]) == 0)
      found.push_back(fate["survivors"]);
  }
  std::ranges::stable_sort(found, std::greater<>(), &Json::size);
  return found;
}

// The same in every diagram. Where fewer species survive it is paler or darker.
Colour colour_of_regime(const Json& fate, const std::vector<Json>& communities) {
  const auto community = std::ranges::find(communities, fate["survivors"]) - communities.begin();
  if (community > 0 && fate["kind"] == "equilibrium") return varied(series_colour(community), 3 * community + 5);
  constexpr std::array<Colour, most_named_loops + 4> palette{{{198, 219, 239},
                                                              {0, 114, 178},
                                                              {0, 158, 115},
                                                              {213, 94, 0},
                                                              {240, 228, 66},
                                                              {204, 121, 167},
                                                              {230, 159, 0},
                                                              {86, 180, 233},
                                                              {170, 220, 140},
                                                              {150, 130, 190},
                                                              {140, 90, 40},
                                                              {45, 40, 55}}};
  return varied(palette.at(rank_of_regime(fate)), community == 0 ? 0 : 3 * community + 3);
}

}  // namespace

Legend legend_of_regimes(const Report& report) {
  constexpr std::size_t most_named = 20;
  const Json& fates = report.json["fates"];
  const std::vector<Json> communities = communities_of(fates);
  std::map<std::pair<int, std::string>, Legend::value_type> ordered;
  for (const int id : largest_fates(fates, fates.size())) {
    const Json& fate = fates[id];
    const int rank = fate.contains("regime") ? rank_of_regime(fate) : 2 * most_named_loops;
    const std::vector<std::string> survivors = fate.value("survivors", Json::array());
    std::string label =
        rank == most_named_loops + 1 ? "longer cycles" : fate.value("regime", fate["kind"].get<std::string>());
    if (fate.contains("regime") && fate["survivors"] != communities[0])
      label += survivors.empty() ? " (none survive)" : fmt::format(" ({})", fmt::join(survivors, " "));
    if (ordered.size() < most_named) ordered.try_emplace({rank, label}, label, report.styles[id].colour);
  }
  Legend legend;
  for (const auto& item : ordered) legend.push_back(item.second);
  return legend;
}

std::vector<int> largest_fates(const Json& fates, std::size_t most) {
  std::vector<u64> counts;
  for (const Json& fate : fates) counts.push_back(fate["count"]);
  std::vector<int> ids(counts.size());
  std::iota(ids.begin(), ids.end(), 0);
  std::ranges::stable_sort(ids, std::greater<>(), [&](int id) { return counts[id]; });
  ids.resize(std::min(ids.size(), most));
  return ids;
}

void choose_colours(Report& report, const Study& study) {
  constexpr std::size_t most_styled = 1024;
  const Json& fates = report.json["fates"];
  std::vector<std::string>& tags = report.colour_tags = study.colours;
  tags.resize(std::max(tags.size(), plain_colours));
  std::set<std::size_t> taken;
  std::map<std::string, int> greys;
  const std::vector<Json> communities = communities_of(fates);
  report.styles.assign(fates.size(), {"a smaller fate", blank_colour});
  for (const int id : largest_fates(fates, most_styled)) {
    const Json& fate = fates[id];
    FateStyle& style = report.styles[id] = {label_of(fate, report.marks[id]), {}};
    if (!fate.contains("survivors")) {
      style.colour.fill(static_cast<unsigned char>(
          (fate["kind"] == "diverged" ? 225 : (fate["kind"] == "failed" ? 0 : 110)) + 9 * greys[fate["kind"]]++));
      continue;
    }
    if (fate.contains("regime")) {
      style.colour = colour_of_regime(fate, communities);
      continue;
    }
    const std::string tag = tag_of(fate);
    std::size_t place = 0;
    while (place < tags.size() && (tags[place] != tag || taken.contains(place))) ++place;
    for (std::size_t k = 0; k < plain_colours && place == tags.size(); ++k) {
      const std::size_t wanted = (std::stoul(tag, nullptr, 16) + k) % plain_colours;
      place = tags[wanted].empty() ? wanted : place;
    }
    tags.resize(std::max(tags.size(), place + 1));
    tags[place] = tag;
    taken.insert(place);
    style.colour = series_colour(place);
  }
  tags.resize(std::min(tags.size(), most_tags));
}

}  // namespace synbasin::host
