// Chooses the bins from which quantiles are read, by running a few members first.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

void choose_bins(Job& job);

}  // namespace synbasin::host
