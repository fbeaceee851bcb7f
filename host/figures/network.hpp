// The figures of a shock to each element in turn: the network, and its weakest nodes.
#pragma once

#include "host/report/report.hpp"

namespace synbasin::host {

void add_shock_figures(Report& report, const Shock& shock);

}  // namespace synbasin::host
