// Which entries at neighbouring points of a sweep are one attractor.
#pragma once

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"
#include "host/fates/basins/identity.hpp"

namespace synbasin::host {

// For each entry, one that stands for its attractor over the whole sweep, or `unmatched`.
std::vector<int> link_points(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined,
                             Identities& identities);

}  // namespace synbasin::host
