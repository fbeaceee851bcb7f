// From a record to a verdict in the user's terms.
#pragma once

#include "host/analysis/fate.hpp"
#include "host/ensemble/job.hpp"

namespace synbasin::host {

class Dynamics;

// Without a count or an id. `coordinates` are those at which the record was made.
Fate examine(const Job& job, Dynamics& dynamics, const kernels::ConstRecord& record, const Numbers& coordinates);
Fate examine_member(const Job& job, const kernels::ConstRecord& record, u64 member);

Fate::Kind kind_of(kernels::Ending ending);

}  // namespace synbasin::host
