// Learns from a few whole runs where the study's attractors capture. docs/fates.md gives the reasoning.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

// Adds the regions to the job's program. They depend on the study alone. Call it before any worker is made.
void learn_captures(Job& job);

}  // namespace synbasin::host
