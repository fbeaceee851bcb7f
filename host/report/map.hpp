#pragma once

#include "host/fates/basin_map.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_map(Report& report, const Study& study, const BasinMap& map);

// The values along one of a map's axes.
Numbers axis_values(const Study& study, int axis);

}  // namespace synbasin::host
