#include "host/figures/layout.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double least_apart = 1e-9;  // so that two nodes in one place still have a direction

// Every node keeps its distance from so many nodes that are spread over the graph, and from so many of its nearest.
constexpr int most_pivots = 40;
constexpr std::size_t most_near = 40;
constexpr int sweeps = 40;

using Neighbours = std::vector<std::vector<int>>;

struct Spring {
  int moved;
  int other;
  double length;
};

// The nearest `most` nodes, each with its distance.
std::vector<std::pair<int, int>> search_from(const Neighbours& neighbours, int start, std::size_t most,
                                             std::vector<bool>& seen) {
  std::vector<std::pair<int, int>> found{{start, 0}};
  seen[start] = true;
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (const int next : neighbours[found[k].first]) {
      if (found.size() >= most && k > 0) break;
      if (!seen[next]) found.emplace_back(next, found[k].second + 1);
      seen[next] = true;
    }
  }
  for (const auto& [node, distance] : found) seen[node] = false;
  return found;
}

// Each pivot is the node furthest from those before it. What no path reaches counts as a little beyond the furthest.
std::vector<Spring> choose_springs(const Neighbours& neighbours) {
  const int nodes = static_cast<int>(neighbours.size());
  std::vector<Spring> springs;
  std::vector<bool> seen(nodes);
  std::vector<int> nearest(nodes, nodes);
  for (int k = 0, pivot = 0; k < std::min(most_pivots, nodes); ++k) {
    const std::vector<std::pair<int, int>> reached = search_from(neighbours, pivot, nodes, seen);
    std::vector<int> distances(nodes, std::max(reached.back().second + 2, static_cast<int>(std::sqrt(nodes))));
    for (const auto& [node, distance] : reached) distances[node] = distance;
    for (int node = 0; node < nodes; ++node) {
      if (node != pivot) springs.push_back({node, pivot, static_cast<double>(distances[node])});
      nearest[node] = std::min(nearest[node], distances[node]);
    }
    pivot = static_cast<int>(std::ranges::max_element(nearest) - nearest.begin());
  }
  for (int node = 0; node < nodes; ++node) {
    for (const auto& [other, distance] : search_from(neighbours, node, most_near, seen)) {
      if (other != node) springs.push_back({node, other, static_cast<double>(distance)});
    }
  }
  return springs;
}

}  // namespace

// Stress is lowered one spring at a time, in ever smaller moves, as in Zheng, Pawar and Goodman (2019).
std::vector<std::array<double, 2>> lay_out_graph(int nodes, const std::vector<std::pair<int, int>>& edges) {
  Neighbours neighbours(nodes);
  for (const auto& [from, to] : edges) {
    neighbours[from].push_back(to);
    neighbours[to].push_back(from);
  }
  std::vector<Spring> springs = choose_springs(neighbours);
  double longest = 1;
  for (std::size_t k = 0; k < springs.size(); ++k) {
    longest = std::max(longest, springs[k].length);
    std::swap(springs[k], springs[kernels::philox(k, 0, 0) % (k + 1)]);
  }
  std::vector<std::array<double, 2>> places(nodes);
  for (int node = 0; node < nodes; ++node) {
    for (const int axis : {0, 1}) places[node][axis] = kernels::to_unit_interval(kernels::philox(node, axis, 1));
  }
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const double pace = longest * longest * std::pow(0.03 / (longest * longest), sweep / (sweeps - 1.0));
    for (const auto& [moved, other, length] : springs) {
      const double across = places[other][0] - places[moved][0];
      const double up = places[other][1] - places[moved][1];
      const double apart = std::sqrt(across * across + up * up) + least_apart;
      const double pull = std::min(pace / (length * length), 1.0) * (apart - length) / (2 * apart);
      places[moved] = {places[moved][0] + pull * across, places[moved][1] + pull * up};
    }
  }
  return places;
}

}  // namespace synbasin::host
