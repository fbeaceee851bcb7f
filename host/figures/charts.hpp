// The figures that can be drawn from a report's own numbers.
#pragma once

#include "host/figures/plot.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// Adds those that the report calls for.
void add_charts(Report& report);

// A fate of summary.json keeps these in every figure and table. Attractors take the colours, and the others greys.
Colour fate_colour(const Json& fates, int id);
std::string fate_label(const Json& fate);

std::vector<Json> largest_fates(const Json& fates, std::size_t most);

}  // namespace synbasin::host
