// From an entry of the catalogue to a verdict in the user's terms.
#pragma once

#include "host/analysis/fate.hpp"
#include "host/ensemble/driver.hpp"

namespace synbasin::host {

// One for each entry, without its id.
std::vector<Fate> examine_entries(const Job& job, const Ensemble& ensemble);

// One member's ending, without a count.
Fate examine_member(const Study& study, const kernels::ConstRecord& record, u64 member);

}  // namespace synbasin::host
