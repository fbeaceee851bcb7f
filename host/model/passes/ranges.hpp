// Bounds on an expression of the inputs, by interval arithmetic. They are sure, and may be wide.
#pragma once

#include <span>

#include "host/model/graph.hpp"

namespace synbasin::host {

struct Range {
  double low;
  double high;
};

Range range_of(const Graph& graph, Id expression, std::span<const Range> coordinates);

}  // namespace synbasin::host
