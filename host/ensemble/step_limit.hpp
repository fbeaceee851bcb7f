// Detectors hold a short run to some two thousand steps, so that they have enough windows in which to find a cycle. A
// run that needs only a few dozen, and has no cycle to find, then costs many times as much for nothing.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

// Lifts that limit if a pilot has the same endings and results without it, in far fewer steps. A member that the pilot
// does not stand for can only be left undecided, and the audit keeps the limit.
void try_without_step_limit(Job& job);

}  // namespace synbasin::host
