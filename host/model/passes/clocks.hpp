// Variables that only tell the time, and the periods with which the time is read.
#pragma once

#include "host/model/model.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

// Fills `clocks` with the variables that have a fixed rate and are read by others, and puts the time in their place.
void substitute_clocks(Model& model, const Ids& starts, double t_start);

// Of each sine, floor and the like whose argument is linear in the time.
Ids periods_within(Graph& graph, const Ids& roots);

// An event that comes at a time which it then puts off by a fixed amount, as SBML writes a daily cycle, becomes one
// that repeats. That time is then a clock. `members` are some of the study's.
void substitute_schedules(Model& model, const Ids& starts, double t_start, const std::vector<Numbers>& members);

}  // namespace synbasin::host
