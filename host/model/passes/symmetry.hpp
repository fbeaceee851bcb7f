// Angles of which only the differences matter.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// If the rates stay as they are when all the angles turn together, fills `phases` and rewrites the rates.
void reduce_phase_symmetry(Model& model, const Specimens& specimens);

}  // namespace synbasin::host
