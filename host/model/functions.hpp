// The functions of the expression language.
#pragma once

#include <string>

#include "host/model/graph.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

bool is_function(const std::string& name);

Id call_function(Graph& graph, const std::string& name, const Ids& arguments, const Origin& origin);

}  // namespace synbasin::host
