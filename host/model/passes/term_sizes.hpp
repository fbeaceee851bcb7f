// How large the terms are that an expression is made of. Its rounding error is about epsilon times that.
#pragma once

#include "host/model/graph.hpp"

namespace synbasin::host {

// `sizes` stands for that of each variable.
Ids term_sizes(Graph& graph, const Ids& roots, const Ids& sizes);

}  // namespace synbasin::host
