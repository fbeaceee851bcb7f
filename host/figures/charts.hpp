// The figures that can be drawn from a report's own numbers.
#pragma once

#include "host/figures/plot.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// Adds those that the report calls for.
void add_charts(Report& report);

}  // namespace synbasin::host
