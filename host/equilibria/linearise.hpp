// `linearise_at`: replaces a study's model by its linearisation at an equilibrium.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// `read_study`, and then the linearisation if the study asks for one.
Study prepare_study(Document document, const Question& question = {});

}  // namespace synbasin::host
