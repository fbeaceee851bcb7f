// Which variables are species: never negative, and at zero for ever once they are there.
#pragma once

#include "host/model/passes/specimens.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

// Gives that role to each variable that can never be negative, and stays at zero once it is there.
void find_species(Study& study, const Specimens& specimens);

}  // namespace synbasin::host
