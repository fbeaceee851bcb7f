// Which entries at one point of the sweep are one attractor.
#pragma once

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

// For each entry, the first that stands for the same attractor. `unmatched` where that is not known.
std::vector<int> identify(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined);

}  // namespace synbasin::host
