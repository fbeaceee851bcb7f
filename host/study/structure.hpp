// Runs the passes that find what a model's user need not say, and notes what they found.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Before periods are checked.
void prepare_rates(Study& study);

// Last: the species, and the derivatives.
void complete_model(Study& study);

}  // namespace synbasin::host
