// The study's `table`: its rows set parameters and starts, as an axis or as draws.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Does nothing if the study has no table.
void attach_table(Study& study, const std::vector<Equation>& equations, Scope& scope);

// Once all inputs are known.
void warn_of_shared_draws(Study& study);

}  // namespace synbasin::host
