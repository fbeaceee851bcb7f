// What is left of a model once every switch that comes only once is past.
#pragma once

#include "host/model/graph.hpp"

namespace synbasin::host {

// Each comparison or kink whose argument is linear in the time, and nothing else that changes, takes its last side.
Ids lasting_form(Graph& graph, const Ids& roots);

// From when the roots have that form, or none if they always do.
Id time_of_last_switch(Graph& graph, const Ids& roots);

// What decides a comparison, a kink or a floor. For the first two, only its sign matters.
Id argument_of(Graph& graph, const Node& node);

// The comparison or kink, given the `sign` of its argument.
Id on_side(Graph& graph, const Node& node, Id sign);

// Has all that depends on the time only for a while read `time` in its place.
Ids replace_one_off_time(Graph& graph, const Ids& roots, Id time);

}  // namespace synbasin::host
