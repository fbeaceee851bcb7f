// Which variables are species: never negative, and at zero for ever once they are there.
#pragma once

#include "host/model/passes/specimens.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

bool is_species(Study& study, int i, const Specimens& specimens);

}  // namespace synbasin::host
