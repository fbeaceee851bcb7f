// Variables that vanish together, as the exposed and the infectious of an epidemic do.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// The least sets whose rates are all zero when they are, and which stay positive. Species, which are such sets of
// one, are left out.
std::vector<std::vector<int>> find_scarce_groups(const Model& model, const Specimens& specimens);

}  // namespace synbasin::host
