#include "host/model/passes/symmetry.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// A sum of slopes is rounding if it is under this share of their size.
constexpr double cancelled_share = 1e-11;
// The slope along one arbitrary direction may be near zero by chance, but hardly along so many.
constexpr int arbitrary_directions = 3;

// Whether the slopes in the angles cancel in each of `roots`, and are not all zero. It takes linear time.
bool slopes_cancel(Graph graph, const Ids& roots, const std::vector<int>& angles, const Specimens& specimens) {
  Ids slopes;
  for (int k = 0; k <= arbitrary_directions; ++k) {
    std::map<Id, Id> direction;
    for (const int i : angles)
      direction[graph.state(i)] =
          graph.constant(k == 0 ? 1 : 2 * kernels::to_unit_interval(kernels::philox(i, k, 2)) - 1);
    std::ranges::copy(differentiate(graph, roots, direction), std::back_inserter(slopes));
  }
  Tape tape(graph, slopes);
  bool coupled = false;
  kernels::u64 draws = 0;
  for (const Specimen& specimen : specimens) {
    Numbers x = specimen.state;
    for (const int i : angles) x[i] = kernels::full_turn * kernels::to_unit_interval(kernels::philox(++draws, 2, 0));
    tape.choose_member(specimen.coordinates);
    const Numbers& values = tape(specimen.t, x);
    for (std::size_t r = 0; r < roots.size(); ++r) {
      double size = 0;
      for (std::size_t k = r + roots.size(); k < values.size(); k += roots.size()) size += std::abs(values[k]);
      if (!(std::abs(values[r]) <= cancelled_share * size)) return false;
      coupled = coupled || size > 0;
    }
  }
  return coupled;
}

}  // namespace

void reduce_phase_symmetry(Model& model, const Specimens& specimens) {
  Graph& graph = model.graph;
  std::vector<int> angles;
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_angle(i)) angles.push_back(i);
  }
  if (angles.size() < 2 || !model.events.empty()) return;
  // A switch has no slope, so what decides it is tried too.
  Ids roots = model.rates;
  for (const Id id : graph.reachable(model.rates)) {
    const Node node = graph[id];
    if (node.compares() || node.is_kink() || node.is_stair()) roots.push_back(argument_of(graph, node));
  }
  if (!slopes_cancel(graph, roots, angles, specimens)) return;
  model.rates = substitute(graph, model.rates, {{graph.state(angles[0]), graph.constant(0)}});
  for (const int i : std::span(angles).subspan(1))
    model.rates[i] = graph.subtract(model.rates[i], model.rates[angles[0]]);
  model.phases = angles;
}

}  // namespace synbasin::host
