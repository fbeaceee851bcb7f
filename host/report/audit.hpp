#pragma once

#include "host/fates/audit/audit.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_audit(Report& report, const Study& study, const Audit& audit);

}  // namespace synbasin::host
