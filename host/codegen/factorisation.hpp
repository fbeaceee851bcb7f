// What kernels/steppers/rosenbrock.hpp needs of a model.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

// Returns how many numbers the factors take, or 0 if that would be too many.
std::size_t add_factorisation(Writer& writer, bool with_time);

}  // namespace synbasin::host
