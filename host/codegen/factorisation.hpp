// What kernels/steppers/rosenbrock.hpp needs of a model.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

struct Factorisation {
  std::size_t factors = 0;  // how many numbers they take, or 0 if that would be too many
  double products = 0;      // that it takes to make them
};

Factorisation add_factorisation(Writer& writer, bool with_time);

}  // namespace synbasin::host
