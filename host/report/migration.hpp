// Carries a checkpoint of format 1 over to the present catalogue and tally.
#pragma once

#include "host/report/checkpoint.hpp"

namespace synbasin::host {

// Fills `ensemble`, whose `done` is set, from the checkpoint's `body`. If its members were counted in a way that is now
// known to be wrong for this study, it returns why, and `ensemble` means nothing.
std::string migrate_format_1(const Job& job, std::string_view body, Ensemble& ensemble);

}  // namespace synbasin::host
