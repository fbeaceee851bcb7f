// Which members the audit repeats.
#pragma once

#include "host/fates/basins/basins.hpp"

namespace synbasin::host {

struct AuditSample {
  // `even` members spread over the study, from which shifts are estimated. Then those that such a sample would miss:
  // some of every fate, and the corners of the grid. A sparing one has only one of each fate that is no attractor.
  AuditSample(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 even, bool is_sparing);

  std::vector<u64> members;
  u64 even;
};

}  // namespace synbasin::host
