// The algebra that makes expressions cheaper to work out. It comes after differentiation, so it hides no derivative.
#pragma once

#include "host/model/graph.hpp"

namespace synbasin::host {

// x^2.5 becomes x^2 sqrt(x), which is within a few units in the last place.
Ids expand_half_powers(Graph& graph, const Ids& roots);

// Shares what mirrored differences and common divisors have in common. Only a shared divisor changes the rounding.
Ids share_work(Graph& graph, const Ids& roots);

}  // namespace synbasin::host
