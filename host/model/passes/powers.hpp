// Fractional powers of something that is used up. A step may take it just below zero, though the flow cannot.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// Those whose base starts at zero or above, and does not fall once it is zero. Any other negative base is a fault of
// the model, and stays NaN. A species never reaches zero, so its powers are left out.
// What is 0/0 there, as r^2/r is, takes its limit.
UsedUp find_used_up(Model& model, const Specimens& specimens);

Ids clamp_powers(Graph& graph, const Ids& roots, const UsedUp& used_up);

}  // namespace synbasin::host
