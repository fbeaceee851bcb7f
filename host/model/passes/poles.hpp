// Where a rate passes through infinity, as 1/x does at 0. A noisy step could land on the far side and never notice.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// Expressions that change their sign at such places, where a noise can lead to them. A quotient that is only 0/0 has
// none.
Ids find_poles(Model& model, const Specimens& specimens);

}  // namespace synbasin::host
