#include "host/figures/plot.hpp"

#include <algorithm>
#include <cmath>

#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

constexpr double flat_range = 1e-6;     // values that differ by a smaller share are drawn as one
constexpr double tick_rounding = 1e-9;  // a tick at the very end of an axis is kept

using Style = Series::Style;

constexpr double figure_width = 720;
constexpr double letter_width = 7.2;

// In letters, not bytes.
double width_of(std::string_view words) {
  return letter_width *
         static_cast<double>(std::ranges::count_if(words, [](char byte) { return (byte & 0xC0) != 0x80; }));
}

std::string spell_power(int exponent) {
  if (exponent >= -1 && exponent <= 2) return fmt::format("{:g}", std::pow(10, exponent));
  static constexpr std::array raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = exponent < 0 ? "10⁻" : "10";
  for (const char digit : std::to_string(std::abs(exponent))) text += raised.at(digit - '0');
  return text;
}

// From values to the places between `from` and `to`.
class Ruler {
 public:
  Ruler(const Scale& scale, const Numbers& values, double from, double to) : scale_(scale), from_(from), to_(to) {
    for (const double value : scale.span.empty() ? values : scale.span) {
      if (!std::isfinite(warp(value))) continue;
      low_ = std::min(low_, warp(value));
      high_ = std::max(high_, warp(value));
    }
    if (low_ > high_) low_ = high_ = 0;
    if (scale.span.size() == 2 && high_ > low_) {
      std::tie(low_, high_) = std::pair(warp(scale.span[0]), warp(scale.span[1]));
      return;
    }
    const double size = std::max(std::abs(low_), std::abs(high_));
    const double margin = high_ - low_ > flat_range * size ? 0.04 * (high_ - low_) : (size > 0 ? 0.05 * size : 1);
    low_ -= margin;
    high_ += margin;
  }

  double operator()(double value) const { return from_ + (to_ - from_) * (warp(value) - low_) / (high_ - low_); }

  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks(double spacing) const {
    if (!scale_.ticks.empty()) return scale_.ticks;
    const auto [low, high] = std::minmax(low_, high_);
    const double rough = (high - low) / std::max(2.0, std::abs(to_ - from_) / spacing);
    const double power = std::pow(10, std::floor(std::log10(rough)));
    double step = power * (rough > 7 * power ? 10 : (rough > 3 * power ? 5 : (rough > 1.5 * power ? 2 : 1)));
    // One tick gives no scale.
    while (std::floor(high / step + tick_rounding) - std::ceil(low / step) < 1 && step > rough / 10)
      step /= std::abs(std::log10(step / 5) - std::round(std::log10(step / 5))) < flat_range ? 2.5 : 2;
    const bool decades = scale_.logarithmic && high - low > 1.5;
    if (decades) step = std::ceil(step);
    std::vector<std::pair<double, std::string>> marks;
    for (double k = std::ceil(low / step); k * step <= high + tick_rounding * step && marks.size() < 20; ++k) {
      const double value = scale_.logarithmic ? std::pow(10, k * step) : k * step + 0.0;
      marks.emplace_back(
          value,
          decades
              ? spell_power(static_cast<int>(k * step))
              : fmt::format("{:.{}g}", value,
                            scale_.logarithmic ? 2 : std::max(5, static_cast<int>(std::log10(std::abs(k) + 1)) + 2)));
    }
    return marks;
  }

 private:
  [[nodiscard]] double warp(double value) const { return scale_.logarithmic ? std::log10(value) : value; }

  const Scale& scale_;
  double from_;
  double to_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

std::string text_at(double x, double y, const char* anchor, std::string_view words, std::string_view more = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor, more, escape(words));
}

// Smaller if it must be, and in the end shortened.
std::string text_within(double room, double x, double y, const char* anchor, std::string words, std::string more = "") {
  constexpr double least_share = 0.7;
  if (width_of(words) * least_share > room) {
    while (!words.empty() && (width_of(words) + letter_width) * least_share > room) {
      while ((words.back() & 0xC0) == 0x80) words.pop_back();
      words.pop_back();
    }
    words += "…";
  }
  if (width_of(words) > room) more += fmt::format(R"( font-size="{:.1f}")", 13 * room / width_of(words));
  return words.empty() ? "" : text_at(x, y, anchor, words, more);
}

double widest_of(const std::vector<std::pair<double, std::string>>& ticks) {
  double widest = 0;
  for (const auto& tick : ticks) widest = std::max(widest, width_of(tick.second));
  return widest;
}

std::string draw_colour_bar(const Scale& scale, double left, double top, double bottom) {
  constexpr int stripes = 64;
  const double each = (bottom - top) / stripes;
  std::string svg;
  for (int k = 0; k < stripes; ++k) {
    svg += fmt::format(R"(<rect x="{:.1f}" y="{:.2f}" width="14" height="{:.2f}" fill="{}"/>)", left, top + k * each,
                       each * (k + 1 < stripes ? 1.5 : 1), to_hex(ramp_colour(1 - (k + 0.5) / stripes)));
  }
  const Ruler ruler(scale, {}, bottom, top);
  for (const auto& [value, label] : ruler.ticks(50))
    svg += fmt::format(R"(<path d="M{:.1f} {:.1f}h4" stroke="#444"/>)", left + 14, ruler(value)) +
           text_at(left + 21, ruler(value) + 4, "start", label);
  return svg + text_within(bottom - top, -(top + bottom) / 2, left + 38 + widest_of(ruler.ticks(50)), "middle",
                           scale.label, " transform=\"rotate(-90)\"");
}

std::string outline_of(const Series& series, const Ruler& x, const Ruler& y) {
  std::string path;
  bool joined = false;
  for (std::size_t k = 0; k < series.y.size(); ++k) {
    const double across = x(series.x[k]);
    const double up = y(series.y[k]);
    const bool seen = std::isfinite(across + up) && (series.top.empty() || std::isfinite(y(series.top[k])));
    if (!seen) {
      joined = joined && series.style == Style::band;
    } else if (series.style == Style::bars) {
      path += fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}V{:.1f}Z", across, y(0), up, x(series.x[k + 1]), y(0));
    } else if (series.style == Style::dots || series.style == Style::rings) {
      path += fmt::format("M{0:.1f} {1:.1f}m-{2} 0a{2} {2} 0 1 0 {3} 0a{2} {2} 0 1 0 -{3} 0", across, up,
                          series.style == Style::dots ? 2.5 : 4, series.style == Style::dots ? 5 : 8);
    } else {
      path += fmt::format("{}{:.1f} {:.1f}{}", joined ? 'L' : 'M', across, up, joined ? "" : "h0");
      joined = true;
    }
  }
  for (std::size_t k = series.top.size(); k-- > 0 && series.style == Style::band;) {
    if (std::isfinite(x(series.x[k]) + y(series.y[k]) + y(series.top[k])))
      path += fmt::format("L{:.1f} {:.1f}", x(series.x[k]), y(series.top[k]));
  }
  return path;
}

std::string draw_series(const Series& series, const Ruler& x, const Ruler& y) {
  const bool filled = series.style == Style::bars || series.style == Style::dots || series.style == Style::band;
  return fmt::format(R"(<path d="{}" {}="{}"{}{}/>)", outline_of(series, x, y), filled ? "fill" : "stroke",
                     to_hex(series.colour),
                     filled ? (series.style == Style::band ? fmt::format(R"( opacity="{}")", series.opacity) : "")
                            : R"( fill="none" stroke-width="1.6" stroke-linejoin="round" stroke-linecap="round")",
                     series.style == Style::dashed ? R"( stroke-dasharray="3 5" opacity="0.6")" : "");
}

std::string draw_panel(const Panel& panel, double left, double top, double width, double height) {
  Numbers xs;
  Numbers ys;
  for (const Series& series : panel.series) {
    xs.insert(xs.end(), series.x.begin(), series.x.end());
    for (const Numbers* values : {&series.y, &series.top}) ys.insert(ys.end(), values->begin(), values->end());
    if (series.style == Style::bars) ys.push_back(0);
  }
  const double y0 = top + height - 44;
  const double y1 = top + (panel.title.empty() ? 10 : 26);
  const Ruler y(panel.y, ys, y0, y1);
  const bool has_names = !panel.y.ticks.empty() && panel.image.empty();
  const auto y_ticks = y.ticks(45);
  const double name_room = std::min(widest_of(y_ticks), 0.45 * width);
  const double bar_room = panel.colours.span.empty() ? 0 : 44 + widest_of(Ruler(panel.colours, {}, y0, y1).ticks(50));
  const double x0 = left + std::max(has_names ? 0.0 : 62.0, name_room + (panel.y.label.empty() ? 14 : 30));
  const double x1 = left + width - 18 - bar_room;
  const Ruler x(panel.x, xs, x0, x1);
  const std::string frame =
      fmt::format(R"(x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}")", x0, y1, x1 - x0, y0 - y1);
  std::string svg = text_within(x1 - x0 + 20, (x0 + x1) / 2, top + 18, "middle", panel.title, R"( font-weight="bold")");
  if (!panel.image.empty()) {
    svg += fmt::format(
        R"(<svg class="view" {} viewBox="0 0 1 1" preserveAspectRatio="none"><image width="1" height="1" preserveAspectRatio="none" )"
        R"(style="image-rendering:pixelated" href="{}"/></svg>)",
        frame, panel.image);
  }
  // The report relabels a map's ticks as it is zoomed.
  const auto place = [&](int axis, double share) {
    return panel.image.empty() ? "" : fmt::format(R"( data-axis="{}" data-at="{:.5f}")", axis, share);
  };
  std::string marks;
  double taken = -HUGE_VAL;
  for (const auto& [value, label] : x.ticks(std::max(75.0, widest_of(x.ticks(75)) + 24))) {
    marks += fmt::format("M{:.1f} {:.1f}v4", x(value), y0);
    if (x(value) - width_of(label) / 2 < taken || x(value) + width_of(label) / 2 > left + width) continue;
    taken = x(value) + width_of(label) / 2 + 4;
    svg += text_at(x(value), y0 + 18, "middle", label, place(0, (x(value) - x0) / (x1 - x0)));
  }
  for (const auto& [value, label] : y_ticks) {
    marks += fmt::format("M{:.1f} {:.1f}h-4", x0, y(value));
    svg += text_within(name_room, x0 - 7, y(value) + 4, "end", label, place(1, (y0 - y(value)) / (y0 - y1)));
  }
  // A nested picture clips what leaves the frame.
  if (!panel.series.empty())
    svg += fmt::format(R"(<svg {} viewBox="{:.1f} {:.1f} {:.1f} {:.1f}">)", frame, x0, y1, x1 - x0, y0 - y1);
  for (const Series& series : panel.series) svg += draw_series(series, x, y);
  svg += fmt::format(R"({}<path d="{}" stroke="#444"/><rect class="frame" {} fill="none" stroke="#444"/>)",
                     panel.series.empty() ? "" : "</svg>", marks, frame);
  if (bar_room > 0) svg += draw_colour_bar(panel.colours, x1 + 12, y1, y0);
  svg += text_within(x1 - x0 + 20, (x0 + x1) / 2, y0 + 36, "middle", panel.x.label);
  return svg +
         text_within(y0 - y1 + 20, -(y0 + y1) / 2, left + 14, "middle", panel.y.label, " transform=\"rotate(-90)\"");
}

// Moves `bottom` past it.
std::string draw_legend(const Legend& legend, double& bottom) {
  std::string svg;
  double left = figure_width;
  double widest = 0;
  double total = 0;
  for (const auto& entry : legend) {
    widest = std::max(widest, width_of(entry.first));
    total += 34 + width_of(entry.first);
  }
  constexpr double margin = 40;
  for (const auto& [name, colour] : legend) {
    // Several rows are set in columns.
    const double width = 34 + (margin + total > figure_width ? widest : width_of(name));
    if (left + width > figure_width + 17) {
      left = margin;
      bottom += 20;
    }
    svg += fmt::format(
        R"(<rect x="{:.1f}" y="{:.1f}" width="12" height="12" fill="{}" stroke="#444" stroke-width="0.5"/>)", left,
        bottom - 15, to_hex(colour));
    svg += text_within(figure_width - 90, left + 17, bottom - 4, "start", name);
    left += width;
  }
  return svg;
}

std::string data_of(const std::vector<Panel>& panels) {
  Table table = make_table("", {"panel", "series", "x", "y", "x_to", "y_to"});
  for (const Panel& panel : panels) {
    for (const Series& series : panel.series) {
      for (std::size_t k = 0; k < series.y.size(); ++k) {
        add_row(table, {panel.title.empty() ? panel.y.label : panel.title, series.name, series.x[k], series.y[k],
                        series.style == Style::bars ? series.x[k + 1] : missing,
                        series.top.empty() ? missing : series.top[k]});
      }
    }
  }
  return to_csv(table);
}

}  // namespace

std::string escape(std::string_view text) {
  std::string safe;
  for (const char character : text) {
    const bool control = static_cast<unsigned char>(character) < 0x20 && character != '\n';
    safe += std::string_view("<>&\"'").find(character) != std::string_view::npos
                ? fmt::format("&#{};", int{character})
                : std::string(1, control ? ' ' : character);
  }
  return safe;
}

std::string frame_svg(const std::string& title, double height, const std::string& body) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" font-family="Helvetica, Arial, sans-serif" )"
      R"(font-size="13" fill="#222" role="img" aria-label="{2}"><rect width="100%" height="100%" fill="#fff"/>{3}</svg>)",
      figure_width, height, escape(title), body);
}

Figure draw(Figure figure, const std::vector<Panel>& panels, int columns, Legend legend) {
  const double width = figure_width / columns;
  double height = !panels[0].image.empty() ? 640.0 / columns + (columns > 1 ? 40 : 0)
                                           : (columns == 1 ? 360 : (columns == 2 ? 260 : 190));
  if (panels[0].image.empty() && !panels[0].y.ticks.empty())
    height = 64 + 30 * static_cast<double>(panels[0].y.ticks.size());
  const bool automatic = legend.empty();
  std::string body;
  double bottom = 0;
  for (int k = 0; k < static_cast<int>(panels.size()); ++k) {
    if (k % columns == 0) bottom += height;
    body += draw_panel(panels[k], k % columns * width, bottom - height, width, height);
    for (const Series& series : panels[k].series) {
      if (automatic && !series.name.empty() && std::ranges::count(legend, series.name, &Legend::value_type::first) == 0)
        legend.emplace_back(series.name, series.colour);
    }
  }
  if (!automatic || legend.size() > 1) body += draw_legend(legend, bottom);
  figure.svg = frame_svg(figure.title, bottom + 4, body);
  if (panels[0].image.empty()) figure.csv = data_of(panels);
  return figure;
}

void add_bar(Panel& panel, double place, double width, const Legend::value_type& look, double value,
             const Numbers& interval) {
  panel.series.push_back({look.first,
                          look.second,
                          Style::band,
                          {0, value},
                          Numbers(2, place - width / 2),
                          Numbers(2, place + width / 2),
                          1});
  Series whisker{"", ink};
  for (const double end : interval) {
    for (const double up : {0.0, width / 4, -width / 4, 0.0}) whisker.add(end, place + up);
  }
  panel.series.push_back(std::move(whisker));
}

bool spans_decades(Numbers values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  return !values.empty() && values.front() > 0 &&
         values[values.size() - 1 - values.size() / 50] > 100 * values[values.size() / 4];
}

Panel with_fitting_scale(Panel panel) {
  Numbers values;
  Numbers peaks;
  for (const Series& series : panel.series) {
    Numbers own = series.y;
    own.insert(own.end(), series.top.begin(), series.top.end());
    // A variable may well start at zero.
    std::erase_if(own, [](double value) { return value == 0 || std::isnan(value); });
    if (!own.empty()) peaks.push_back(std::ranges::max(own));
    values.insert(values.end(), own.begin(), own.end());
  }
  if (!spans_decades(values)) return panel;
  // What merely dies away is better seen on a linear axis.
  const auto [least_peak, peak] = std::ranges::minmax(peaks);
  const bool grows = std::ranges::any_of(panel.series, [](const Series& one) {
    return !one.y.empty() && one.y.back() > 1e3 * one.y.front() && one.y.front() > 0;
  });
  panel.y.logarithmic = peak > 300 * least_peak || grows || panel.series[0].style == Series::Style::dots;
  constexpr double most_below = 1e-6;
  if (panel.y.logarithmic && !grows && std::ranges::min(values) < most_below * least_peak)
    panel.y.span = {most_below * least_peak, 3 * peak};
  return panel;
}

Series envelope(Series series) {
  const std::size_t stretch = series.y.size() / 600;
  if (stretch < 3) return series;
  Series cut{series.name, series.colour, series.style, {}, {}, {}};
  for (std::size_t from = 0; from < series.y.size(); from += stretch) {
    const auto [low, high] =
        std::ranges::minmax_element(std::span(series.y).subspan(from, std::min(stretch, series.y.size() - from)));
    for (const double* value : {&*std::min(low, high), &*std::max(low, high)}) {
      cut.x.push_back(series.x[value - series.y.data()]);
      cut.y.push_back(*value);
    }
  }
  return cut;
}

}  // namespace synbasin::host
