// The part of `thresholds` that is about cycles.
#pragma once

#include "host/report/equilibria.hpp"
#include "host/searches/cycles.hpp"

namespace synbasin::host {

void report_cycles(Report& report, const Model& model, const Variation& variation, const Cycles& cycles);

}  // namespace synbasin::host
