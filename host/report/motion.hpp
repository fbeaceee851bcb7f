// What a run has to say of noise, and of a map.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// After the fates. Only a `whole` run follows its members again.
void report_motion(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins, bool whole);

}  // namespace synbasin::host
