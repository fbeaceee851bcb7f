// Counts the attractors of each draw of the parameters, in a study with `starts`.
#pragma once

#include "host/ensemble/draw_layout.hpp"
#include "host/ensemble/run_tally.hpp"

namespace synbasin::host {

// Those of the rows that `count_attractors` returns. The second is a Fate::Kind.
std::vector<std::string> attractor_columns(const Job& job);

// Adds the whole draws in `rows` to `tally`, unless it is stopped. If it `lists`, it returns a row for each attractor
// of each draw, and one for the starts that diverged or are undecided.
Numbers count_attractors(const Job& job, u64 first, u64 members, const double* rows, bool lists, RunTally& tally);

}  // namespace synbasin::host
