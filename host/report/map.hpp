// What is measured on a map, in the summary and the text.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/maps/basin_map.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// How a map's points were found.
struct MapEffort {
  u64 integrated = 0;
  u64 even = 0;  // the members from which all but the fates are tallied
  double filled_error = 0;
};

// After the fates.
void report_map(Report& report, const Job& job, const Basins& basins, const BasinMap& map, const MapEffort& effort);

}  // namespace synbasin::host
