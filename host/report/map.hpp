#pragma once

#include "host/fates/basins/boundary.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_map(Report& report, const Job& job, const Basins& basins, const BasinMap& map);

// The values along one of a map's axes.
Numbers axis_values(const Study& study, int axis);

}  // namespace synbasin::host
