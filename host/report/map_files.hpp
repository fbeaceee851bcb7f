// Saves a map's fates as map-fate.npy, or a large map with all its layers as map.zarr.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/maps/basin_map.hpp"
#include "host/report/folder.hpp"

namespace synbasin::host {

// `fates` is how many there are.
void publish_map(const Job& job, const BasinMap& map, std::size_t fates, OutputFolder& folder);

}  // namespace synbasin::host
