// A study's `indices`, and the parameters and starts that are arrays.
#pragma once

#include "host/model/notation.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

// With the shapes that the equations and all other expressions give.
Notation read_notation(Document& document, const std::vector<Equation>& equations);

// A value for each element of the array that the key names, or else just the one.
std::vector<Setting> list_elements(const Setting& value, const Notation& notation);

// The [parameters] and [initial] of the study, in their order, with an entry for each element. A CSV file's numbers
// also take its place in `study.document`, which then stands alone. The `taken` names are left out.
std::vector<Setting> expand_inputs(Study& study, const Notation& notation, const std::vector<std::string>& taken);

}  // namespace synbasin::host
