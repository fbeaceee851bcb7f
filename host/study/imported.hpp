// What a model from another tool's file needs, and only its evaluated equations show.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Widens atol and bound where an SBML file assigns starts far from those that it states.
void scale_to_starts(Study& study);

// Takes back what "*" has drawn of parameters that only serve as flags. Whether there were any.
bool spare_flags(Document& document, const Model& model, const std::vector<Input>& parameters);

}  // namespace synbasin::host
