// The report of `trace`.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/ensemble/trace.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_trace(Report& report, const Job& job, u64 member, const Trace& trace);

}  // namespace synbasin::host
