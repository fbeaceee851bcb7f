// Whether members wait for their fates, and on what time scale.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Once the model is complete. `needs_end` names what cannot do without a t_end, if the command is such a thing.
void choose_end(Study& study, const std::string& needs_end);

// The largest rate of the Jacobian there, by the power method, so that it serves a large model.
double spectral_radius_at_starts(const Study& study);

}  // namespace synbasin::host
