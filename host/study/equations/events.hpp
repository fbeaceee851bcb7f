// The [[events]] of a study.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Before any equation is read, since a parameter that an event sets is no longer fixed.
void declare_event_targets(const Setting& settings, Scope& scope);

// After the solver.
void read_events(Study& study, Scope& scope, Values& values);

}  // namespace synbasin::host
