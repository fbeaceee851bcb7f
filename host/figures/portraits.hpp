#pragma once

#include "host/ensemble/job.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// A time series and a phase portrait of the first member of each of the report's larger fates.
void add_portraits(Report& report, const Job& job);

}  // namespace synbasin::host
