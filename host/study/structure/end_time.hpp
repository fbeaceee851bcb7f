// Whether members wait for their fates, and on what time scale.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Once the model is complete. `needs_end` names what cannot do without a t_end, if the command is such a thing.
void choose_end(Study& study, const std::string& needs_end);

}  // namespace synbasin::host
