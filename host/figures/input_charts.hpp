// Figures of what the inputs decide: a fate, or how many attractors a draw has.
#pragma once

#include "host/figures/plot.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

constexpr std::size_t most_fates = 14;
constexpr Colour rest_colour{200, 200, 200};
constexpr std::size_t most_panels = 30;

// In rows of two or three. It adds no figure if there is no panel.
void add_panels(Report& report, Figure figure, std::vector<Panel> panels, Legend legend = {});

// Fates or classes of draws, as report/input_spreads.hpp describes them.
struct InputShares {
  const Json& groups;
  const std::vector<FateStyle>& styles;
  const Json& ranking;
  std::string what;
  std::string counted;
};

// For each input, the shares of the groups stacked over its bins.
void add_input_panels(Report& report, Figure figure, const InputShares& shares);

void add_multistability_charts(Report& report);

}  // namespace synbasin::host
