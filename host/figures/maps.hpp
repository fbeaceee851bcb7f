// Pictures of a grid with two axes.
#pragma once

#include "host/fates/basins/basin_map.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// The fate, the time to settle, the chosen t* and the outcomes. The report must already hold the fates and the axes.
void add_maps(Report& report, const Study& study, const BasinMap& map);

// Of a sweep over two parameters: the commonest fate, its period, the shares and the outcomes.
void add_planes(Report& report);

}  // namespace synbasin::host
