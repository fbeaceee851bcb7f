// What kernels/steppers/rosenbrock.hpp needs of a model.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

// Empty if the factors would be too large for a thread.
std::string write_factorisation(Writer& writer, bool with_time);

}  // namespace synbasin::host
