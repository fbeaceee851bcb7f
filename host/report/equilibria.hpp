// The reports of `equilibria` and `thresholds`.
#pragma once

#include "host/equilibria/equilibria.hpp"
#include "host/equilibria/thresholds.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_equilibria(Report& report, const Study& study, const Equilibria& equilibria);

struct Variation {
  std::string parameter;
  double from;
  double to;
};

void report_thresholds(Report& report, const Study& study, const Variation& variation,
                       const Bifurcations& bifurcations);

}  // namespace synbasin::host
