// Which stepper runs a study, and the functions of the model that only it needs.
#pragma once

#include "host/codegen/generate.hpp"
#include "host/codegen/writer.hpp"

namespace synbasin::host {

// Returns the stepper's type, and adds what it needs to `body`.
std::string choose_stepper(const Study& study, bool has_dense_output, Writer& writer, Program& program,
                           std::string& body);

}  // namespace synbasin::host
