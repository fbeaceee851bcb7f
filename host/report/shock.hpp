// How many members return from a shock: in all, and for each element.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_shock(Report& report, const Job& job, const Ensemble& ensemble);

// Of the JSON's `each`: those to which the fewest members return, the weakest first.
std::vector<const Json*> weakest_elements(const Json& each, std::size_t most);

}  // namespace synbasin::host
