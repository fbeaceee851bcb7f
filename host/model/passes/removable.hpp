// Quotients such as x/(1 - exp(-x)) and sin(x)/x, which are 0/0 at one point and lose their digits near it.
#pragma once

#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// Each is taken from its series there.
Ids fill_removable_singularities(Graph& graph, const Ids& roots, const Specimens& specimens);

// Writes x^p*x as x^(p + 1) where p may be negative, and likewise r^2/r for a root r. Those are infinity times 0 where
// x is used up.
Ids gather_powers(Graph& graph, const Ids& roots, const Specimens& specimens);

// The squares in sqrt(x^2 + y^2) underflow long before x and y do, and x/r would then be infinite. So each such divisor
// gets `least_square` under its root.
Ids keep_radii_above_zero(Graph& graph, const Ids& roots, double least_square);

}  // namespace synbasin::host
