// Which entries at neighbouring points of a sweep are one attractor.
#pragma once

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

// `identity` holds, for each entry, the first of its attractor at its point, or `unmatched`.
// Afterwards it holds one entry for the attractor over the whole sweep.
void link_points(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, std::vector<int>& identity);

}  // namespace synbasin::host
