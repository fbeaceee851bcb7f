#include "host/figures/plot.hpp"

#include <algorithm>
#include <cmath>

#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

using Style = Series::Style;

constexpr double figure_width = 720;
constexpr double letter_width = 7.2;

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
    const double margin = high_ - low_ > 1e-6 * size ? 0.04 * (high_ - low_) : (size > 0 ? 0.05 * size : 1);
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
    const bool decades = scale_.logarithmic && high - low > 1.5;
    if (decades) step = std::ceil(step);
    std::vector<std::pair<double, std::string>> marks;
    for (double k = std::ceil(low / step); k * step <= high + 1e-9 * step && marks.size() < 20; ++k) {
      const double value = scale_.logarithmic ? std::pow(10, k * step) : k * step + 0.0;
      marks.emplace_back(
          value, fmt::format("{:.{}g}", value,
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

std::string outline_of(const Series& series, const Ruler& x, const Ruler& y) {
  std::string path;
  bool joined = false;
  for (std::size_t k = 0; k < series.y.size(); ++k) {
    const double across = x(series.x[k]);
    const double up = y(series.y[k]);
    const bool seen = std::isfinite(across + up);
    if (!seen) {
      joined = false;
    } else if (series.style == Style::bars) {
      path += fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}V{:.1f}Z", across, y(0), up, x(series.x[k + 1]), y(0));
    } else if (series.style == Style::whiskers) {
      path += fmt::format("M{:.1f} {:.1f}h8m-4 0V{:.1f}m-4 0h8", across - 4, up, y(series.top[k]));
    } else if (series.style == Style::dots || series.style == Style::rings) {
      path += fmt::format("M{0:.1f} {1:.1f}m-{2} 0a{2} {2} 0 1 0 {3} 0a{2} {2} 0 1 0 -{3} 0", across, up,
                          series.style == Style::dots ? 2.5 : 4, series.style == Style::dots ? 5 : 8);
    } else {
      path += fmt::format("{}{:.1f} {:.1f}{}", joined ? 'L' : 'M', across, up, joined ? "" : "h0");
      joined = true;
    }
  }
  for (std::size_t k = series.top.size(); k-- > 0 && series.style == Style::band;)
    path += fmt::format("L{:.1f} {:.1f}", x(series.x[k]), y(series.top[k]));
  return path;
}

std::string draw_series(const Series& series, const Ruler& x, const Ruler& y) {
  const bool filled = series.style == Style::bars || series.style == Style::dots || series.style == Style::band;
  return fmt::format(R"(<path d="{}" {}="{}"{}{}/>)", outline_of(series, x, y), filled ? "fill" : "stroke",
                     to_hex(series.colour),
                     filled ? (series.style == Style::band && !series.solid ? R"( opacity="0.25")" : "")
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
  const double x0 = left + 68;
  const double x1 = left + width - 18;
  const double y0 = top + height - 44;
  const double y1 = top + (panel.title.empty() ? 10 : 26);
  const Ruler x(panel.x, xs, x0, x1);
  const Ruler y(panel.y, ys, y0, y1);
  const std::string frame =
      fmt::format(R"(x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}")", x0, y1, x1 - x0, y0 - y1);
  std::string svg = text_at((x0 + x1) / 2, top + 18, "middle", panel.title, R"( font-weight="bold")");
  if (!panel.image.empty())
    svg += fmt::format(R"(<image {} preserveAspectRatio="none" style="image-rendering:pixelated" href="{}"/>)", frame,
                       panel.image);
  std::string marks;
  for (const auto& [value, label] : x.ticks(75)) {
    marks += fmt::format("M{:.1f} {:.1f}v4", x(value), y0);
    svg += text_at(x(value), y0 + 18, "middle", label);
  }
  for (const auto& [value, label] : y.ticks(45)) {
    marks += fmt::format("M{:.1f} {:.1f}h-4", x0, y(value));
    svg += text_at(x0 - 7, y(value) + 4, "end", label);
  }
  // A nested picture clips what leaves the frame.
  svg += fmt::format(R"(<svg {} viewBox="{:.1f} {:.1f} {:.1f} {:.1f}">)", frame, x0, y1, x1 - x0, y0 - y1);
  for (const Series& series : panel.series) svg += draw_series(series, x, y);
  svg += fmt::format(R"(</svg><path d="{}" stroke="#444"/><rect {} fill="none" stroke="#444"/>)", marks, frame);
  svg += text_at((x0 + x1) / 2, y0 + 36, "middle", panel.x.label);
  return svg + text_at(-(y0 + y1) / 2, left + 14, "middle", panel.y.label, " transform=\"rotate(-90)\"");
}

// Moves `bottom` past it.
std::string draw_legend(const Legend& legend, double& bottom) {
  std::string svg;
  double left = figure_width;
  for (const auto& [name, colour] : legend) {
    const double width = 34 + letter_width * static_cast<double>(name.size());
    if (left + width > figure_width) {
      left = 68;
      bottom += 20;
    }
    svg += fmt::format(
        R"(<rect x="{:.1f}" y="{:.1f}" width="12" height="12" fill="{}" stroke="#444" stroke-width="0.5"/>)", left,
        bottom - 15, to_hex(colour));
    svg += text_at(left + 17, bottom - 4, "start", name);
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

Figure draw(Figure figure, const std::vector<Panel>& panels, int columns, Legend legend) {
  const double width = figure_width / columns;
  const double height = !panels[0].image.empty() ? 640 : (columns == 1 ? 360 : (columns == 2 ? 260 : 180));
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
  figure.svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" font-family="Helvetica, Arial, sans-serif" )"
      R"(font-size="13" fill="#222" role="img" aria-label="{2}"><rect width="100%" height="100%" fill="#fff"/>{3}</svg>)",
      figure_width, bottom + 4, escape(figure.title), body);
  if (panels[0].image.empty()) figure.csv = data_of(panels);
  return figure;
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
