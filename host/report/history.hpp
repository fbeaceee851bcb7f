// The report of `trace`.
#pragma once

#include "host/ensemble/trace.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_trace(Report& report, const Study& study, const kernels::ConstRecord& record, u64 member,
                  const Trace& trace);

}  // namespace synbasin::host
