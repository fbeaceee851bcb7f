// Runs the passes that find what a model's user need not say, and notes what they found.
#pragma once

#include "host/model/passes/specimens.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

// The points at which every pass tries the equations.
Specimens specimens_of(const Study& study);

// Before periods are checked.
void prepare_rates(Study& study);

// Last: the species, and the derivatives.
void complete_model(Study& study);

}  // namespace synbasin::host
