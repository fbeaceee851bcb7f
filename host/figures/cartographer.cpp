#include "host/figures/cartographer.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/figures/fate_style.hpp"
#include "host/figures/image.hpp"
#include "host/maps/grid.hpp"

namespace synbasin::host {
namespace {

constexpr double uneven_step = 1e-6;  // a grid whose steps differ by more is no even one
// Colours span at least this share of their value, so that rounding shows no pattern.
constexpr double least_ramp = 1e-3;
constexpr int ramp_shades = 255;
constexpr std::size_t least_pixels = 500;  // a side: about those of the frame
constexpr std::size_t most_in_key = 16;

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

}  // namespace

Key key_of_fates(const Report& report) {
  const Json& fates = report.json["fates"];
  Key key;
  // A picture has only so many colours, so the largest fates get their own, and the rest share a few.
  const std::size_t shared = fates.size() > ramp_shades ? 37 : 0;
  const std::vector<int> largest = largest_fates(fates, ramp_shades - shared);
  const auto add_shade = [&](Colour colour, const std::string& label) {
    // The report tells them by their colours.
    const Colour wanted = colour;
    for (int k = 1; std::ranges::count(key.palette, colour) > 0; ++k) {
      for (int c = 0; c < 3; ++c) colour.at(c) = wanted.at(c) ^ (k >> 3 * c & 7);
    }
    key.palette.push_back(colour);
    key.labels.push_back(label);
  };
  std::vector<unsigned char>& shade_of = key.shade_of;
  shade_of.assign(fates.size() + 1, largest.size() + shared);
  for (std::size_t id = 0; id < fates.size() && shared > 0; ++id) shade_of[id + 1] = largest.size() + id % shared;
  for (const int id : largest) {
    shade_of[id + 1] = key.palette.size();
    add_shade(report.styles[id].colour, report.styles[id].label);
    if (key.legend.size() < most_in_key) key.legend.emplace_back(key.labels.back(), key.palette.back());
  }
  if (std::any_of(fates.begin(), fates.end(), [](const Json& fate) { return fate.contains("regime"); }))
    key.legend = legend_of_regimes(report);
  for (std::size_t k = 0; k < shared; ++k)
    add_shade(series_colour(largest.size() + k),
              fmt::format("one of the {} smallest fates", fates.size() - largest.size()));
  add_shade(blank_colour, "no listed fate");
  return key;
}

Figure Cartographer::of_fates(Figure figure, const std::vector<int>& ids, const Json& tiles) const {
  const Json& fates = report_.json["fates"];
  if (fates.empty()) return {};
  const Key key = key_of_fates(report_);
  if (fates.size() > most_in_key && key.legend.size() == most_in_key)
    figure.caption += fmt::format(" The key has the {} largest of {}.", most_in_key, fates.size());
  figure = chart(std::move(figure), key, most_fates_shown, shade_ids(ids, key.shade_of), tiles);
  figure.csv = grid_to_csv(ids, columns());
  return figure;
}

// The colours span all but the extreme hundredths, which a few points on a boundary would otherwise take.
Figure Cartographer::of_values(Figure figure, const std::vector<float>& values, const std::string& quantity,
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
    key.labels.push_back(k == 0 ? value + " or less" : (k == ramp_shades - 1 ? value + " or more" : "about " + value));
  }
  key.palette.push_back(blank_colour);
  key.labels.push_back(absent);
  const std::vector<unsigned char> shades = shade_values(values, low, high, key.bar.logarithmic);
  if (std::ranges::find(shades, ramp_shades) != shades.end()) key.legend.emplace_back(absent, blank_colour);
  return chart(std::move(figure), key, 1024, shades, {});
}

std::size_t Cartographer::thinning_for(std::size_t most_pixels) const {
  return std::bit_ceil((std::max(axes_[0].values.size(), axes_[1].values.size()) - 1) / stride_ / most_pixels + 1);
}

Panel Cartographer::panel(const Key& key, const std::vector<unsigned char>& shades, std::size_t most_pixels) const {
  const Image image = paint(shades, columns(), thinning_for(most_pixels), key.palette);
  return {"", scale_of(axes_[0].name, axes_[0].values),          scale_of(axes_[1].name, axes_[1].values),
          {}, to_data_url(to_png(enlarge(image, least_pixels))), key.bar};
}

// The PNG has all the shades that it is given, and the SVG fewer.
Figure Cartographer::chart(Figure figure, const Key& key, std::size_t most_pixels,
                           const std::vector<unsigned char>& shades, const Json& tiles) const {
  const std::size_t stride = stride_ * thinning_for(most_pixels);
  figure.png = to_png(paint(shades, columns(), 1, key.palette));
  Json pointer = {{"stride", stride}, {"colours", report_.colour_tags}, {"tiles", tiles}};
  for (const GridAxis& axis : axes_) {
    pointer["axes"].push_back({{"name", axis.name},
                               {"setting", axis.setting},
                               {"count", axis.values.size()},
                               {"values", thinned(axis.values, stride)},
                               {"last", axis.values.back()}});
  }
  for (std::size_t k = 0; k < key.palette.size(); ++k) pointer["labels"][to_hex(key.palette[k])] = key.labels[k];
  figure.pointer = pointer.dump();
  return draw(std::move(figure), {panel(key, shades, most_pixels)}, 1, key.legend);
}

void add_drawn(Report& report, const std::vector<std::function<Figure()>>& drawings) {
  std::vector<Figure> figures(drawings.size());
  tbb::parallel_for(std::size_t{0}, drawings.size(), [&](std::size_t k) { figures[k] = drawings[k](); });
  std::ranges::copy_if(figures, std::back_inserter(report.figures),
                       [](const Figure& figure) { return !figure.svg.empty(); });
}

}  // namespace synbasin::host
