// Says what was found in a model, a line each.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

void note_structure(Study& study);

// As a + 2*b.
std::string spell_total(const Model& model, const Total& total);

}  // namespace synbasin::host
