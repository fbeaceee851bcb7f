// The pairs of features and commands that have no meaning together. Every other pair works.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Rejects a study that has such a pair, and says what to do in its place.
void refuse_meaningless_pairs(const Study& study);

}  // namespace synbasin::host
