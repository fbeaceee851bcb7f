// Forcing that fades: a ramp, a pulse or a decay, which only approaches its limit.
#pragma once

#include "host/model/tape.hpp"

namespace synbasin::host {

// Makes each function of the time alone that has a limit take it, from the time at which it is within 1e-12 of it. That
// is a switch that comes only once, so the equations that remain have fates. `members` are some of the study's.
Ids end_fading(Graph& graph, const Ids& rates, const std::vector<Numbers>& members, double t_start);

}  // namespace synbasin::host
