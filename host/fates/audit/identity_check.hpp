// The audit's test of which members were counted together: it looks for a wrong join, and for a wrong split.
#pragma once

#include "host/fates/audit/audit_sample.hpp"

namespace synbasin::host {

struct IdentityCheck {
  u64 members = 0;
  std::vector<int> mixed;                  // fates with a member that is on another attractor
  std::vector<std::pair<int, int>> split;  // fates that are one attractor
};

// Examines some members of each fate on their own, other than its first. `records` are those of the sample.
IdentityCheck check_identities(const Job& job, const Ensemble& ensemble, const Basins& basins,
                               const AuditSample& sample, const Records& records);

}  // namespace synbasin::host
