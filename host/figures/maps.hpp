// Pictures of a grid with two axes.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/maps/basin_map.hpp"
#include "host/report/folder.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

constexpr std::size_t most_mapped_outcomes = 6;

// The fates and each other layer, or of a stack a row of maps and the curves of erosion. The report must already hold
// all that was measured.
void add_maps(Report& report, const Job& job, const BasinMap& map, OutputFolder& folder);

// Of a sweep over two parameters: the commonest fate, its period, the shares and the outcomes.
void add_planes(Report& report);

}  // namespace synbasin::host
