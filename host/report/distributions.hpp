// The quantities that a run gives as distributions: reversal times, outcomes and final states.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/report/report.hpp"
#include "host/report/table.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

// Of an outcome that is one, over all members: its count, share and interval.
Json describe_condition(const Job& job, const Ensemble& ensemble, int outcome);
// Of any outcome, from its moments at a point of the sweep.
Json describe_at_point(const Study& study, int outcome, const Moments& moments);

void report_reversals(Report& report, const Job& job, const Ensemble& ensemble);
void report_bands(Report& report, const Job& job, const Ensemble& ensemble);
void report_outcomes(Report& report, const Job& job, const Ensemble& ensemble);
void report_final_states(Report& report, const Job& job, const Ensemble& ensemble);

Json describe_quantiles(const Histogram& histogram);
// `values_of(k)` is for number k of the record's bands. Each is also added to `table`, after the cells of `lead`.
Json describe_bands(const Study& study, const std::function<Distribution(int)>& values_of,
                    const std::vector<Cell>& lead, Table& table);
Table make_band_table(std::string name, std::vector<std::string> columns);

// Its count, its share of `members`, and unless it is empty its moments and quantiles.
Json describe_distribution(const Distribution& distribution, u64 members);

}  // namespace synbasin::host
