// Finds what grows without end: the counters beside an attractor, and the pools that fill in a member that has none.
#pragma once

#include "host/fates/attractors/examine.hpp"

namespace synbasin::host {

// Fills `growing` of an examined fate. If its member never settled, the note also says what it was doing.
void find_growth(const Job& job, const Subject& subject, Fate& fate);

}  // namespace synbasin::host
