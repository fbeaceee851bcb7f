// Finds the variables that only add something up: an area under a curve, a catch, or a product that nothing removes.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// One that a conserved total ties to the other variables, as the recovered of an epidemic, is not among them.
void find_counters(Model& model, const Specimens& specimens);

}  // namespace synbasin::host
