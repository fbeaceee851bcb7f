// Symbolic operations on a graph.
#pragma once

#include <map>

#include "host/model/graph.hpp"

namespace synbasin::host {

// The slope of a root at zero. If it is only very large, then sqrt(u^2 + v^2)*u has its true slope of 0 at rest, where
// infinity times zero would give none.
enum class Cusps { finite, infinite };

// With respect to the node `variable`. A jump, as in if() or floor(), contributes nothing.
Ids differentiate(Graph& graph, const Ids& roots, Id variable);

// Along a direction: `slopes` has those of some leaves, and the others' are zero.
Ids differentiate(Graph& graph, const Ids& roots, const std::map<Id, Id>& slopes, Cusps cusps = Cusps::finite);

// Along the flow: with the states' slopes `rates`, and the time's 1.
Ids differentiate_along(Graph& graph, const Ids& roots, const Ids& rates);

// Of one operation, with respect to its operand number `operand`.
Id partial(Graph& graph, Id operation, int operand, Cusps cusps = Cusps::infinite);

// With respect to `variable`, where that is 0.
Id slope_at_zero(Graph& graph, Id expression, Id variable);

Ids substitute(Graph& graph, const Ids& roots, const std::map<Id, Id>& replacements);

// Whether `expression` is zero wherever `variable` is. Exponents that vary are taken to be positive.
bool vanishes_with(Graph& graph, Id expression, Id variable);

// For a quotient such as a steep 1/(1 + exp(u)), a value that is 0 where the quotient counts as 0, since its
// derivatives would be infinity over infinity. `none` for any other operation.
Id is_in_range(Graph& graph, const Node& node);

// 1, 0 or -1.
Id sign_of(Graph& graph, Id value);

// Whether an expression can jump as the state or the time changes.
bool has_jumps(const Graph& graph, const Ids& roots);

// Whether it is a comparison, or made of such by logic: always 0 or 1.
bool is_condition(const Graph& graph, Id expression);

// The coordinates that `roots` depend on.
std::vector<int> coordinates_of(const Graph& graph, const Ids& roots);

}  // namespace synbasin::host
