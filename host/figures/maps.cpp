#include "host/figures/maps.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "host/figures/fate_style.hpp"
#include "host/figures/image.hpp"
#include "host/figures/plot.hpp"
#include "host/report/map.hpp"

namespace synbasin::host {
namespace {

constexpr double uneven_step = 1e-6;  // a grid whose steps differ by more is no even one
// Colours span at least this share of their value, so that rounding shows no pattern.
constexpr double least_ramp = 1e-3;
constexpr int ramp_shades = 255;
constexpr std::size_t least_pixels = 500;  // a side: about those of the frame

// What each shade of a picture means.
struct Key {
  std::vector<Colour> palette;
  std::vector<std::string> labels;
  Legend legend;
  Scale bar;
};

struct GridAxis {
  std::string name;
  Numbers values;
  std::string setting;  // its key in the study, if each point is a member
};

Scale scale_of(const std::string& name, const Numbers& values) {
  const double step = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  bool even = step != 0 && std::isfinite(step);
  for (std::size_t k = 1; k < values.size(); ++k)
    even = even && std::abs(values[k] - values[k - 1] - step) < uneven_step * std::abs(step);
  if (even) return {name, false, {values.front() - step / 2, values.back() + step / 2}};
  Scale scale{name, false, {-0.5, static_cast<double>(values.size()) - 0.5}};
  for (std::size_t k = 0; k < values.size(); k += values.size() / 8 + 1)
    scale.ticks.emplace_back(k, fmt::format("{:.3g}", values[k]));
  return scale;
}

class Cartographer {
 public:
  Cartographer(const Report& report, std::array<GridAxis, 2> axes) : report_(report), axes_(std::move(axes)) {}

  [[nodiscard]] Figure of_fates(Figure figure, const std::vector<int>& ids) const {
    constexpr std::size_t most_listed = 16;
    const Json& fates = report_.json["fates"];
    if (fates.empty()) return {};
    Key key;
    // A picture has only so many colours, so the largest fates get their own, and the rest share a few.
    const std::size_t shared = fates.size() > ramp_shades ? 37 : 0;
    const std::vector<int> largest = largest_fates(fates, ramp_shades - shared);
    const auto add_shade = [&](Colour colour, const std::string& label) {
      // The report tells them by their colours.
      while (std::ranges::count(key.palette, colour) > 0) colour[2] += colour[2] == 255 ? -8 : 1;
      key.palette.push_back(colour);
      key.labels.push_back(label);
    };
    std::vector<unsigned char> shade_of(fates.size() + 1, largest.size() + shared);
    for (std::size_t id = 0; id < fates.size() && shared > 0; ++id) shade_of[id + 1] = largest.size() + id % shared;
    for (const int id : largest) {
      shade_of[id + 1] = key.palette.size();
      add_shade(report_.styles[id].colour, report_.styles[id].label);
      if (key.legend.size() < most_listed) key.legend.emplace_back(key.labels.back(), key.palette.back());
    }
    for (std::size_t k = 0; k < shared; ++k)
      add_shade(series_colour(largest.size() + k),
                fmt::format("one of the {} smallest fates", fates.size() - largest.size()));
    add_shade(blank_colour, "no listed fate");
    if (fates.size() > most_listed)
      figure.caption += fmt::format(" The key has the {} largest of {}.", most_listed, fates.size());
    figure = chart(std::move(figure), key, 2048, shade_ids(ids, shade_of));
    figure.csv = grid_to_csv(ids, axes_[1].values.size());
    return figure;
  }

  // The colours span all but the extreme hundredths, which a few points on a boundary would otherwise take.
  [[nodiscard]] Figure of_values(Figure figure, const std::vector<float>& values, const std::string& quantity,
                                 const std::string& absent) const {
    Numbers sample;
    for (std::size_t k = 0; k < values.size(); k += values.size() / 20011 + 1) {
      if (std::isfinite(values[k])) sample.push_back(values[k]);
    }
    if (sample.empty()) return {};
    std::ranges::sort(sample);
    const bool is_flat = sample[sample.size() / 100] == sample[sample.size() - 1 - sample.size() / 100];
    const std::size_t cut = is_flat ? 0 : sample.size() / 100;
    const double low = sample[cut];
    const double high =
        std::max(sample[sample.size() - 1 - cut], low + least_ramp * std::abs(low) + (low == 0 && is_flat ? 1 : 0));
    Key key{{},
            {},
            {},
            {quantity,
             low > 0 && spans_decades({sample.begin() + static_cast<std::ptrdiff_t>(cut), sample.end()}),
             {low, high}}};
    for (int k = 0; k < ramp_shades; ++k) {
      const double share = k / (ramp_shades - 1.0);
      key.palette.push_back(ramp_colour(share));
      const std::string value =
          fmt::format("{:.4g}", key.bar.logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share));
      key.labels.push_back(k == 0 ? value + " or less"
                                  : (k == ramp_shades - 1 ? value + " or more" : "about " + value));
    }
    key.palette.push_back(blank_colour);
    key.labels.push_back(absent);
    const std::vector<unsigned char> shades = shade_values(values, low, high, key.bar.logarithmic);
    if (std::ranges::find(shades, ramp_shades) != shades.end()) key.legend.emplace_back(absent, blank_colour);
    return chart(std::move(figure), key, 1024, shades);
  }

 private:
  // The PNG has every point. The SVG, and so the report, has at most `most_pixels` a side.
  [[nodiscard]] Figure chart(Figure figure, const Key& key, std::size_t most_pixels,
                             const std::vector<unsigned char>& shades) const {
    const std::size_t columns = axes_[1].values.size();
    const std::size_t stride = (std::max(axes_[0].values.size(), columns) - 1) / most_pixels + 1;
    figure.png = to_png(paint(shades, columns, 1, key.palette));
    Json pointer = {{"stride", stride}, {"columns", columns}, {"colours", report_.colour_tags}};
    for (const GridAxis& axis : axes_) {
      Numbers shown;
      for (std::size_t k = 0; k < axis.values.size(); k += stride) shown.push_back(axis.values[k]);
      pointer["axes"].push_back(
          {{"name", axis.name}, {"setting", axis.setting}, {"count", axis.values.size()}, {"values", shown}});
    }
    for (std::size_t k = 0; k < key.palette.size(); ++k) pointer["labels"][to_hex(key.palette[k])] = key.labels[k];
    figure.pointer = pointer.dump();
    const Panel panel{"",
                      scale_of(axes_[0].name, axes_[0].values),
                      scale_of(axes_[1].name, axes_[1].values),
                      {},
                      to_data_url(to_png(enlarge(paint(shades, columns, stride, key.palette), least_pixels))),
                      key.bar};
    return draw(std::move(figure), {panel}, 1, key.legend);
  }

  const Report& report_;
  std::array<GridAxis, 2> axes_;
};

void add_drawn(Report& report, const std::vector<std::function<Figure()>>& drawings) {
  std::vector<Figure> figures(drawings.size());
  tbb::parallel_for(std::size_t{0}, drawings.size(), [&](std::size_t k) { figures[k] = drawings[k](); });
  std::ranges::copy_if(figures, std::back_inserter(report.figures),
                       [](const Figure& figure) { return !figure.svg.empty(); });
}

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

void add_maps(Report& report, const Study& study, const BasinMap& map) {
  const auto axis = [&](int k) {
    const std::string& name = study.sampling.axes[k].name;
    const bool is_parameter = std::ranges::count(study.parameters, name, &Input::name) > 0;
    return GridAxis{name, axis_values(study, k), (is_parameter ? "parameters." : "initial.") + name};
  };
  const Cartographer cartographer(report, {axis(0), axis(1)});
  const Json& json = report.json["map"];
  std::string about = "The fate of each point.";
  if (json.contains("uncertainty_exponent")) {
    about +=
        fmt::format(" Basin entropy {:.3f}, boundary basin entropy {:.3f}, uncertainty exponent {:.2f} (1 is smooth).",
                    json["basin_entropy"].get<double>(), json["boundary_basin_entropy"].get<double>(),
                    json["uncertainty_exponent"].get<double>());
  }
  std::vector<std::function<Figure()>> drawings{
      [&] {
        return cartographer.of_fates({"map-fate", "Basin map", about}, map.fates);
      },
      [&] {
        return cartographer.of_values({"map-settle", "Time to settle",
                                       "From then on, each variable stays within 1% of its size from the attractor."},
                                      map.settle_times, "time to settle", "not settled");
      }};
  if (!study.pairs.empty()) {
    const std::vector<std::string> pair = json["reversal"];
    drawings.emplace_back([&, pair] {
      return cartographer.of_values(
          {"map-reversal", "Reversal time", fmt::format("When {} first falls below {}.", pair[0], pair[1])},
          map.reversal_times, fmt::format("t* at which {} falls below {}", pair[0], pair[1]), "never");
    });
  }
  for (std::size_t k = 0; k < map.outcomes.size(); ++k) {
    drawings.emplace_back([&, k] {
      const std::string& name = study.outcomes[k].name;
      return cartographer.of_values({fmt::format("map-outcome-{}", k), "The outcome " + name}, map.outcomes[k], name,
                                    "no value");
    });
  }
  add_drawn(report, drawings);
}

void add_planes(Report& report) {
  constexpr std::size_t most_shares = 3;
  const Json& json = report.json;
  const auto axes = axes_of_sweep(json["sweep"]);
  if (!axes) return;
  const Cartographer cartographer(report, *axes);
  std::vector<std::function<Figure()>> drawings;
  const auto add = [&](const Figure& figure, const std::string& quantity, const char* absent,
                       const std::function<double(const Json&)>& value_at) {
    std::vector<float> values;
    for (const Json& point : json["sweep"]) values.push_back(static_cast<float>(value_at(point)));
    drawings.emplace_back([=, &cartographer] { return cartographer.of_values(figure, values, quantity, absent); });
  };
  // A map has drawn all but the periods.
  const bool has_shares = !json.contains("map");
  std::vector<int> ids;
  for (const Json& point : json["sweep"]) ids.push_back(commonest_at(point)["id"]);
  if (has_shares)
    drawings.emplace_back([&] {
      return cartographer.of_fates({"plane-fate", "The commonest fate", "At each point of the sweep."}, ids);
    });
  add({"plane-period", "Periods", "Of the commonest fate at each point."}, "period", "no cycle",
      [](const Json& point) { return commonest_at(point).value("period", missing); });
  for (const int id :
       largest_fates(json["fates"],
                     has_shares && json["fates"].size() > 1 ? std::min(most_shares, json["fates"].size() - 1) : 0)) {
    add({fmt::format("plane-share-{}", id), "The share of " + report.styles[id].label}, "share of members", "",
        [&](const Json& point) {
          const auto found = std::find_if(point["fates"].begin(), point["fates"].end(),
                                          [&](const Json& fate) { return fate["id"] == id; });
          return found != point["fates"].end() ? (*found)["fraction"].get<double>() : 0;
        });
  }
  const Json outcomes = has_shares ? json["sweep"][0].value("outcomes", Json::object()) : Json::object();
  std::size_t drawn = 0;
  for (const auto& outcome : outcomes.items()) {
    if (drawn == BasinMap::most_outcomes) break;
    add({fmt::format("plane-outcome-{}", drawn++), "The mean of " + outcome.key()}, outcome.key(), "no value",
        [&](const Json& point) { return point["outcomes"][outcome.key()].value("mean", missing); });
  }
  add_drawn(report, drawings);
}

}  // namespace synbasin::host
