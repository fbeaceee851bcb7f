// The basins of a noisy run over time, and the orbit diagram of a map.
#pragma once

#include "host/report/report.hpp"

namespace synbasin::host {

void add_motion_charts(Report& report);

}  // namespace synbasin::host
