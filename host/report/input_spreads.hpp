// How the inputs are spread within groups of members or draws, and which of them tell the groups apart.
#pragma once

#include <functional>

#include "host/ensemble/job.hpp"
#include "host/ensemble/run_tally.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

struct InputGroups {
  const RunTally& tally;
  std::function<kernels::Cells(int part, int input)> cells;
  std::vector<int> group_of_part;  // -1 leaves it out
  u64 count = 0;                   // in all groups
};

// Adds the first `inputs` that are kept to each of `described`, and to a table in which `key` names the group. Returns
// them from the one that tells most, unless there is only one group.
Json report_inputs_by_group(Report& report, const Job& job, const InputGroups& groups, int inputs, Json& described,
                            const std::string& table_name, const std::string& key);

void tabulate_separation(Report& report, const std::string& title, const std::string& what, const Json& ranking);

}  // namespace synbasin::host
