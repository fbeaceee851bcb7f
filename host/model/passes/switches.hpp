// Finds where a model jumps or bends, and makes it smooth between those places.
#pragma once

#include "host/model/model.hpp"

namespace synbasin::host {

// Of `rates`, which stand for the model's own, and of its events. It leaves the derivatives empty. A model with more
// switches than the limit gets none.
Stepped find_switches(Model& model, const Ids& rates);

}  // namespace synbasin::host
