// What the host must show before a second member joins an entry of the catalogue. It depends on the founder alone.
#pragma once

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"

namespace synbasin::host {

// For a cycle, narrows the entry's radius until probes from its edge all come back. For an irregular attractor, gives
// the entry its cloud.
void gather_evidence(const Job& job, Catalog& catalog, int entry);

// How far from a cycle's point, for each variable, all is shown to lead to that cycle.
Numbers safe_radius(const Job& job, const kernels::ConstRecord& cycle, const Numbers& coordinates);

}  // namespace synbasin::host
