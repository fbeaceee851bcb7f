// Which species are lost, and which inputs lead to which fate.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/fates/basins/basins.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// After the fates.
void report_risks(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins);

}  // namespace synbasin::host
