// What kernels/switches/modes.hpp needs of a model.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

std::string write_switching(Writer& writer);

}  // namespace synbasin::host
