// The pictures that the report loads as it zooms into a large map, down to single points.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/figures/cartographer.hpp"
#include "host/maps/basin_map.hpp"
#include "host/report/folder.hpp"

namespace synbasin::host {

// Returns their folder, their side and their names, or null if the report's own picture has every point. A tile of one
// colour is left out, since that picture shows it.
Json write_zoom_tiles(const Job& job, const BasinMap& map, const Key& key, OutputFolder& folder);

}  // namespace synbasin::host
