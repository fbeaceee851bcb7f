// A fate's name and colour, in every figure and table.
#pragma once

#include "host/figures/colours.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// Fills the report's styles. Attractors take the colours, and the other fates greys. An attractor's colour comes from
// what it is, and not from its id, so that other studies of the same model mostly give it the same.
void choose_colours(Report& report, const Study& study);

// The ids.
std::vector<int> largest_fates(const Json& fates, std::size_t most);

}  // namespace synbasin::host
