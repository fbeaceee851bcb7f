// The study's `correlations`: a Gaussian copula, which leaves each input its own law.
#pragma once

#include "host/study/inputs/values.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

// Once all inputs are declared, and before any is worked out. A matrix from a file becomes a list in the settings.
void read_correlations(Study& study, Values& values);

}  // namespace synbasin::host
