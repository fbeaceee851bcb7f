// How many attractors the draws have, in a study with `starts`.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

// After the fates, which list the points of the sweep.
void report_multistability(Report& report, const Job& job, const Ensemble& ensemble);

}  // namespace synbasin::host
