// Breakpoints: the times at which equations change abruptly with the time alone.
#pragma once

#include "host/model/graph.hpp"

namespace synbasin::host {

// For a part of a smooth pulse such as exp(-(t - 50)^2), which is flat far from its middle: what is zero there.
// Otherwise none.
Id middle_of_pulse(Graph& graph, const Node& node);

// How long it is from t to the next switch, knot or middle of a pulse in `roots`, or none if they have no such thing.
// It is exact where the time enters those linearly, and else one step of Newton's method.
Id time_to_next_breakpoint(Graph& graph, const Ids& roots);

}  // namespace synbasin::host
