// The functions that a map or a model with noise is stepped and watched by.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

// Adds them, and returns what the model's shape says of them. `watched` are the values that its measures follow.
std::string write_motion(const Study& study, Writer& writer, const Ids& watched);

}  // namespace synbasin::host
