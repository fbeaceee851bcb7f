// The functions that the steppers and the observers need of a diffusion: see kernels/steppers/kicks.hpp.
#pragma once

#include "host/codegen/writer.hpp"

namespace synbasin::host {

// As Motion::write.
std::string write_diffusion(const Study& study, Writer& writer, const Ids& watched, const Ids& thirds);

// See kernels/fates/transients.hpp. Returns whether `parts` have any.
bool add_transients(const Study& study, Writer& writer, const Ids& parts);

}  // namespace synbasin::host
