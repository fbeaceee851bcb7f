// Tells a torus from what shares its zero exponent: a very long cycle, or the thin bands that end a cascade of
// doublings.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

// Whether the path that goes on from `record` keeps to a few spots of a section, where one on a torus would fill a
// curve.
bool returns_in_clusters(const Job& job, const Numbers& coordinates, const kernels::ConstRecord& record);

}  // namespace synbasin::host
