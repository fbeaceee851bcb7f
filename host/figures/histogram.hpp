// A histogram whose axis suits its values.
#pragma once

#include "host/figures/plot.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

// From fine bins. It is logarithmic if they span decades, and leaves out far outliers.
Panel histogram_panel(std::string title, std::string label, const Histogram& fine);

}  // namespace synbasin::host
