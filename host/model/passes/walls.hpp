// Where a noise dies out like a root, as sqrt(n) does at 0, and where it has no value.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// Fills the noise's `walls`, `floors`, `ceilings` and `clamped`. A root in a noise that has a wall is then 0 beyond it.
void find_walls(Model& model, const Specimens& specimens);

Id within_limits(Graph& graph, const Noise& noise, int variable, Id value);

// For `substitute`: each variable that has a limit, held within it.
std::map<Id, Id> states_within_limits(Graph& graph, const Noise& noise);

// The slope of `value` along one noise.
Id along_noise(Graph& graph, const std::map<int, Id>& column, Id value);

// The drift of a wall's distance by the rates alone, with its variable put on it.
Id drift_at_wall(Graph& graph, const Ids& rates, const Wall& wall);

}  // namespace synbasin::host
