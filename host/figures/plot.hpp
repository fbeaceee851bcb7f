// Plots as SVG that needs no style sheet, so that the same text serves the report and a paper.
#pragma once

#include "host/figures/colours.hpp"
#include "host/model/tape.hpp"
#include "host/report/figure.hpp"

namespace synbasin::host {

// For HTML and SVG.
std::string escape(std::string_view text);

struct Series {
  enum class Style { line, dashed, dots, rings, band, bars };

  std::string name;
  Colour colour;
  Style style = Style::line;
  Numbers x;  // for bars, their edges. NaN in x or y breaks a line.
  Numbers y;
  Numbers top;            // of a band, whose bottom is y
  double opacity = 0.25;  // of a band

  void add(double across, double up) {
    x.push_back(across);
    y.push_back(up);
  }
};

struct Scale {
  std::string label;
  bool logarithmic = false;
  Numbers span;                                       // its two ends; if empty, those of the data
  std::vector<std::pair<double, std::string>> ticks;  // if empty, round numbers
};

struct Panel {
  std::string title;
  Scale x;
  Scale y;
  std::vector<Series> series;
  std::string image;  // a data URL, to fill the frame
  Scale colours;      // of a bar beside it, if this has a span
};

using Legend = std::vector<std::pair<std::string, Colour>>;

// An SVG of the width that all figures have.
std::string frame_svg(const std::string& title, double height, const std::string& body);

// Fills the figure's SVG and CSV. With no `legend`, it lists the named series if there are several.
Figure draw(Figure figure, const std::vector<Panel>& panels, int columns = 1, Legend legend = {});

// A bar that lies at the height `place`, with its interval.
void add_bar(Panel& panel, double place, double width, const Legend::value_type& look, double value,
             const Numbers& interval);

// Whether values are all positive, and so spread that a linear axis would press most of them flat.
bool spans_decades(Numbers values);

// Gives the panel a logarithmic y if its series call for one.
Panel with_fitting_scale(Panel panel);

// A long time series, cut to its extremes in each of a few hundred stretches, so that no peak is lost.
Series envelope(Series series);

}  // namespace synbasin::host
