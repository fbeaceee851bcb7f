// The fates of a run, in all and along its sweep.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_fates(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins);

// What the fate is, without its share.
Json describe_fate(const Model& model, const Fate& fate);
std::string spell_attractor(const Model& model, const Fate& fate);

}  // namespace synbasin::host
