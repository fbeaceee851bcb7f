// The state after each noise of a diffusion has acted for a short time, as formulas.
#pragma once

#include "host/model/model.hpp"

namespace synbasin::host {

// Its arguments are a normal draw for each noise, and then the time for which they act.
Ids kicked_state(Graph& graph, const Model& model, bool in_reverse);

// The parameter of kernels/math/bessel_process.hpp.
Id inflow_at(Graph& graph, const Model& model, const Wall& wall);

// How fast the variance of the noise bends, as a rate, for each variable that has noise.
std::map<int, Id> bending_rates(Graph& graph, const Model& model);

}  // namespace synbasin::host
