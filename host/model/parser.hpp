// From an expression's tokens to a node of the graph.
#pragma once

#include "host/model/graph.hpp"
#include "host/model/lexer.hpp"

namespace synbasin::host {

// Gives a name's node, or rejects it. `depth` is the nesting so far, to pass on if the name is itself an expression.
using Resolver = std::function<Id(const std::string& name, const Origin& origin, int depth)>;

// Gives the node of a call, or none to leave it to the built-in functions. `arguments` may be asked for once.
using Caller = std::function<Id(const std::string& name, const std::function<std::vector<Phrase>()>& arguments,
                                const Origin& origin, int depth)>;

Id parse_expression(Graph& graph, const Phrase& phrase, const Resolver& resolve, int depth = 0,
                    const Caller& call = {});

}  // namespace synbasin::host
