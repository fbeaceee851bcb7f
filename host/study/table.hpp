// The study's `table`: an axis whose rows set parameters and starts.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Does nothing if the study has no table.
void attach_table(Study& study, const std::vector<Equation>& equations, Scope& scope);

}  // namespace synbasin::host
