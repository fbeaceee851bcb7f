// A parameter that is given as `{ edges = ... }`: a sparse matrix.
#pragma once

#include "host/model/notation.hpp"
#include "host/study/document.hpp"

namespace synbasin::host {

// Reads any file into the `parameters`, checks the edges, and tells the notation which elements there are.
void read_patterns(Setting& parameters, Notation& notation, Document& document);

// After that: the elements of one such parameter, each with its weight.
std::vector<Setting> list_edges(const Setting& value, const Notation& notation);

}  // namespace synbasin::host
