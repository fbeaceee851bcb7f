// From a record to a verdict in the user's terms.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

struct Subject {
  kernels::ConstRecord record;
  Numbers coordinates;  // at which it was made
  bool tried = false;   // it stands for members at other parameters, each of which has passed trials of its own
};

// Without counts or ids.
std::vector<Fate> examine(const Job& job, std::span<const Subject> subjects);
// Enough of a verdict for `Places` to compare. An irregular attractor is taken on the member's word.
Fate locate_attractor(const Job& job, const Subject& subject);
Fate examine_member(const Job& job, const kernels::ConstRecord& record, u64 member);

Fate::Kind kind_of(kernels::Ending ending);

}  // namespace synbasin::host
