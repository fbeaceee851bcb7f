// Quotients such as x/(1 - exp(-x)) and sin(x)/x, which are 0/0 at one point and lose their digits near it.
#pragma once

#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// Each is taken from its series there.
Ids fill_removable_singularities(Graph& graph, const Ids& roots, const Specimens& specimens);

}  // namespace synbasin::host
