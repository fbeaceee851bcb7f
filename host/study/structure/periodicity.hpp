// `angles` and `forcing_period`. Both are claims about the equations, and both are tried.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

void read_angles(Study& study, const Notation& notation);

// Without `forcing_period`, the period is inferred where there is one. A clock counts as the time.
void read_forcing(Study& study, Scope& scope, Values& values);

}  // namespace synbasin::host
