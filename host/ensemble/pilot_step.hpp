// Chooses the step of a study with noise that gives none.
#pragma once

#include "host/study/study.hpp"
#include "host/support/control.hpp"

namespace synbasin::host {

// Halves it for as long as that moves some mean by a part of the run's own sampling error, and by more than chance.
Study with_chosen_step(Study study, Control& control);

}  // namespace synbasin::host
