// Places the nodes of a graph in the plane, so that their distances are about those along its edges.
#pragma once

#include <array>
#include <vector>

namespace synbasin::host {

// An edge has about the length 1. The work grows with the nodes and the edges, and not with their square.
std::vector<std::array<double, 2>> lay_out_graph(int nodes, const std::vector<std::pair<int, int>>& edges);

}  // namespace synbasin::host
