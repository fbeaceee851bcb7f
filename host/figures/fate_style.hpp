// A fate's name and colour, in every figure and table.
#pragma once

#include "host/figures/plot.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// Fills the report's styles. Attractors take the colours, and the other fates greys. An attractor's colour comes from
// what it is, and not from its id, so that other studies of the same model mostly give it the same.
void choose_colours(Report& report, const Study& study);

// In the order of their kinds and loops, where long cycles share a colour.
Legend legend_of_regimes(const Report& report);

// The ids.
std::vector<int> largest_fates(const Json& fates, std::size_t most);

}  // namespace synbasin::host
