#pragma once

#include "host/report/report.hpp"
#include "host/statistics/sobol_indices.hpp"

namespace synbasin::host {

// `obstacle` says why there are no indices, if there are none.
void report_sensitivity(Report& report, const Study& study, const SobolIndices& indices, const std::string& obstacle);

// What decides whether a pair reverses at all.
void report_whether(Report& report, const Study& study, const SobolIndices& indices);

}  // namespace synbasin::host
