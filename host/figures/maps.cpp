#include "host/figures/maps.hpp"

#include <tbb/parallel_invoke.h>

#include <charconv>

#include "host/figures/charts.hpp"
#include "host/figures/image.hpp"
#include "host/report/map.hpp"

namespace synbasin::host {
namespace {

constexpr int shades = 255;

// What each index of a picture means.
struct Key {
  std::vector<Colour> palette;
  std::vector<std::string> labels;
  Legend legend;
};

// The first axis runs across and the second upwards, so the map is turned, a tile at a time to stay in cache.
template <class Shade>
Image paint(const BasinMap& map, u64 stride, const Key& key, const Shade& shade) {
  constexpr u64 tile = 64;
  Image image{(map.rows - 1) / stride + 1, (map.columns - 1) / stride + 1, {}, key.palette};
  image.pixels.resize(image.width * image.height);
  for (u64 left = 0; left < image.width; left += tile) {
    for (u64 up = 0; up < image.height; ++up) {
      unsigned char* row = &image.pixels[(image.height - 1 - up) * image.width];
      for (u64 across = left; across < std::min<u64>(left + tile, image.width); ++across)
        row[across] = shade((across * map.columns + up) * stride);
    }
  }
  return image;
}

Scale scale_of(const std::string& name, const Numbers& values) {
  const double step = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  bool even = step != 0 && std::isfinite(step);
  for (std::size_t k = 1; k < values.size(); ++k)
    even = even && std::abs(values[k] - values[k - 1] - step) < 1e-6 * std::abs(step);
  if (even) return {name, false, {values.front() - step / 2, values.back() + step / 2}};
  Scale scale{name, false, {-0.5, static_cast<double>(values.size()) - 0.5}};
  for (std::size_t k = 0; k < values.size(); k += values.size() / 8 + 1)
    scale.ticks.emplace_back(k, fmt::format("{:.3g}", values[k]));
  return scale;
}

class Cartographer {
 public:
  Cartographer(const Study& study, const BasinMap& map)
      : axes_(study.sampling.axes), map_(map), values_{axis_values(study, 0), axis_values(study, 1)} {}

  [[nodiscard]] Figure of_fates(const Json& fates) const {
    Key key;
    // A picture has only so many colours, so the largest fates get them. Entry 0 is for a point with no fate.
    const std::vector<Json> largest = largest_fates(fates, shades);
    std::vector<unsigned> shade_of(fates.size() + 1, largest.size());
    for (const Json& fate : largest) {
      shade_of[fate["id"].get<int>() + 1] = key.palette.size();
      key.palette.push_back(fate_colour(fates, fate["id"]));
      key.labels.push_back(fate_label(fate));
      if (key.legend.size() < 21) key.legend.emplace_back(key.labels.back(), key.palette.back());
    }
    key.palette.push_back(blank_colour);
    key.labels.emplace_back(fates.size() > largest.size()
                                ? fmt::format("{} smaller fates", fates.size() - largest.size())
                                : "no listed fate");
    if (fates.size() > largest.size()) key.legend.emplace_back(key.labels.back(), blank_colour);
    Figure figure = chart({"map-fate", "Basin map", "The fate of each point."}, key, 2048,
                          [&](u64 k) { return shade_of[map_.fates[k] + 1]; });
    // One line for each value of the first axis.
    figure.csv.resize(map_.fates.size() * (std::to_string(fates.size()).size() +
                                           (fates.empty() || std::ranges::count(map_.fates, -1) > 0 ? 2 : 1)));
    char* at = figure.csv.data();
    for (u64 k = 0, column = 0; k < map_.fates.size(); ++k) {
      at = std::to_chars(at, figure.csv.data() + figure.csv.size(), map_.fates[k]).ptr;
      column = column + 1 == map_.columns ? 0 : column + 1;
      *at++ = column == 0 ? '\n' : ',';
    }
    figure.csv.resize(at - figure.csv.data());
    return figure;
  }

  // The colours span all but the extreme hundredths, which a few points on a boundary would otherwise take.
  [[nodiscard]] Figure of_times(Figure figure, const std::vector<float>& times, const std::string& absent) const {
    std::vector<float> sample;
    for (std::size_t k = 0; k < times.size(); k += times.size() / 20011 + 1) {
      if (std::isfinite(times[k])) sample.push_back(times[k]);
    }
    if (sample.empty()) return {};
    std::ranges::sort(sample);
    const float low = sample[sample.size() / 100];
    const float high = sample[sample.size() - 1 - sample.size() / 100];
    Key key;
    for (int k = 0; k < shades; ++k) {
      key.palette.push_back(ramp_colour(k / (shades - 1.0)));
      const std::string value = fmt::format("{:.3g}", std::lerp(low, high, k / (shades - 1.0)));
      key.labels.push_back(k == 0 ? value + " or less" : (k == shades - 1 ? value + " or more" : "about " + value));
      if (k % 51 == 0 || k == shades - 1) key.legend.emplace_back(value, key.palette.back());
    }
    key.palette.push_back(blank_colour);
    key.labels.push_back(absent);
    key.legend.emplace_back(absent, blank_colour);
    const float per_unit = high > low ? (shades - 1) / (high - low) : 0;
    return chart(std::move(figure), key, 1024, [&](u64 k) {
      return std::isnan(times[k])
                 ? shades
                 : static_cast<int>(std::clamp((times[k] - low) * per_unit + 0.5F, 0.0F, shades - 1.0F));
    });
  }

 private:
  // The PNG has every point. The SVG, and so the report, has at most `most_pixels` a side.
  template <class Shade>
  [[nodiscard]] Figure chart(Figure figure, const Key& key, u64 most_pixels, const Shade& shade) const {
    const u64 stride = (std::max(map_.rows, map_.columns) - 1) / most_pixels + 1;
    figure.png = to_png(paint(map_, 1, key, shade));
    Json pointer = {{"stride", stride}, {"columns", map_.columns}};
    for (const int axis : {0, 1}) {
      Json shown = Json::array();
      for (std::size_t k = 0; k < values_[axis].size(); k += stride)
        shown.push_back(fmt::format("{} = {:.5g}", axes_[axis].name, values_[axis][k]));
      pointer["axes"].push_back(std::move(shown));
    }
    for (std::size_t k = 0; k < key.palette.size(); ++k) pointer["labels"][to_hex(key.palette[k])] = key.labels[k];
    figure.pointer = pointer.dump();
    const Panel panel{"",
                      scale_of(axes_[0].name, values_[0]),
                      scale_of(axes_[1].name, values_[1]),
                      {},
                      to_data_url(stride == 1 ? figure.png : to_png(paint(map_, stride, key, shade)))};
    return draw(std::move(figure), {panel}, 1, key.legend);
  }

  const std::vector<Axis>& axes_;
  const BasinMap& map_;
  std::array<Numbers, 2> values_;
};

}  // namespace

void add_maps(Report& report, const Study& study, const BasinMap& map) {
  const Cartographer cartographer(study, map);
  const Json& json = report.json;
  std::array<Figure, 3> figures;
  tbb::parallel_invoke(
      [&] { figures[0] = json["fates"].empty() ? Figure{} : cartographer.of_fates(json["fates"]); },
      [&] {
        figures[1] =
            cartographer.of_times({"map-settle", "Time to settle", "When each point's fate was first certain."},
                                  map.settle_times, "undecided");
      },
      [&] {
        if (study.pairs.empty()) return;
        const std::vector<std::string> pair = json["map"]["reversal"];
        figures[2] = cartographer.of_times(
            {"map-reversal", "Reversal time", fmt::format("When {} first falls below {}.", pair[0], pair[1])},
            map.reversal_times, "never");
      });
  if (json["map"].contains("uncertainty_exponent")) {
    figures[0].caption +=
        fmt::format(" Basin entropy {:.3f}, boundary basin entropy {:.3f}, uncertainty exponent {:.2f} (1 is smooth).",
                    json["map"]["basin_entropy"].get<double>(), json["map"]["boundary_basin_entropy"].get<double>(),
                    json["map"]["uncertainty_exponent"].get<double>());
  }
  for (Figure& figure : figures) {
    if (!figure.svg.empty()) report.figures.push_back(std::move(figure));
  }
}

}  // namespace synbasin::host
