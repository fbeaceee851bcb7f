#pragma once

#include "host/fates/basin_map.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// The fate, the time to settle and the chosen t*. The report must already hold the fates and the map's axes.
void add_maps(Report& report, const Study& study, const BasinMap& map);

}  // namespace synbasin::host
