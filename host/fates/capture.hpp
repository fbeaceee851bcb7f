// Learns from a few whole runs where the study's attractors capture. docs/fates.md gives the reasoning.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

// Adds the regions to the job's program. They depend on the study alone. Call it before any worker is made.
void learn_captures(Job& job);

// A captured member stopped short of its attractor, so the one whose verdict it took is examined in its place.
kernels::ConstRecord exemplar_of(const Job& job, const kernels::ConstRecord& record);

}  // namespace synbasin::host
