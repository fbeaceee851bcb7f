// Sums of variables that the flow keeps.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// All the linear totals that no rate and no event changes, without their values.
std::vector<Total> find_totals(Model& model, const Specimens& specimens);

// Sums that are kept only from starts such as the study's, as shares that add up to one are, and that would repel
// rounding errors. The rates are changed off that plane, so that each becomes a total.
std::vector<Total> hold_invariant_sums(Model& model, const Specimens& specimens);

// The total of `state`. It depends on no coordinate that cancels.
Id total_of(Graph& graph, const Total& total, const Ids& state, const Specimens& specimens);

}  // namespace synbasin::host
