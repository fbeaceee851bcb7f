// `angles` and `forcing_period`. Both are claims about the equations, and both are tried.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

void read_periodicity(Study& study, Scope& scope, Values& values);

}  // namespace synbasin::host
