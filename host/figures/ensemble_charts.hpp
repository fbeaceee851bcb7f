// The figures of a run that can be drawn from its summary.
#pragma once

#include "host/report/report.hpp"

namespace synbasin::host {

void add_ensemble_charts(Report& report);

}  // namespace synbasin::host
