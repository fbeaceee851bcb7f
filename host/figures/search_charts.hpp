// The figures of `critical`, `resilience` and `risk`.
#pragma once

#include "host/report/report.hpp"

namespace synbasin::host {

void add_search_charts(Report& report);

}  // namespace synbasin::host
