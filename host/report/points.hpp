// What each point of a sweep has besides its fates: outcomes, bands and reversals.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/report/report.hpp"
#include "host/report/table.hpp"

namespace synbasin::host {

// Both are of one item of the summary's `sweep`.
std::vector<std::string> parameter_names(const Json& point);
std::vector<Cell> parameter_cells(const Json& point);
std::string spell_parameters(const Json& point);

// After the fates, which list the points.
void report_points(Report& report, const Job& job, const Ensemble& ensemble);

}  // namespace synbasin::host
