// Each variable's unit and origin, and the bound, from the study's own starts and rates. So an answer does not depend
// on whether a model is written in moles or in molecules.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Once the model and the times are known. It leaves a value that the user gave as it is.
void choose_scales(Study& study);

}  // namespace synbasin::host
