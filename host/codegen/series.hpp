// What kernels/steppers/taylor.hpp needs of a model: automatic differentiation to a high order.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

// Empty if the series would take too much memory.
std::string write_series(Writer& writer, int order);

}  // namespace synbasin::host
