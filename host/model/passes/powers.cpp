#include "host/model/passes/powers.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

bool stops_at_zero(Model& model, Id base, const Ids& powers, const Specimens& specimens) {
  Graph& graph = model.graph;
  const Id zero = graph.constant(0);
  std::map<Id, Id> gone{{base, zero}};
  for (const Id power : powers) gone[power] = zero;
  for (const Id id : graph.reach({base})) {
    if (graph[id].op != Op::state || !vanishes_with(graph, base, id)) continue;
    if (model.is_species(graph[id].index())) return false;
    gone[id] = zero;
  }
  const Id fall = substitute(graph, differentiate_along(graph, {base}, model.rates), gone)[0];
  const auto is_negative = [](double value) { return value < 0; };
  return std::ranges::none_of(try_at(graph, base, specimens, true), is_negative) &&
         std::ranges::none_of(try_at(graph, fall, specimens), is_negative);
}

}  // namespace

std::set<Id> find_used_up(Model& model, const Specimens& specimens) {
  const Graph& graph = model.graph;
  std::map<Id, Ids> by_base;
  for (const Id id : graph.reach(model.rates)) {
    const auto [base, exponent, unused] = graph[id].operands;
    if ((graph[id].op != Op::sqrt && graph[id].op != Op::pow) || !graph.depends(base, on_state)) continue;
    if (exponent == none ||
        std::ranges::all_of(try_at(graph, exponent, specimens), [](double value) { return value > 0; }))
      by_base[base].push_back(id);
  }
  std::set<Id> found;
  for (const auto& [base, powers] : by_base) {
    if (stops_at_zero(model, base, powers, specimens)) found.insert(powers.begin(), powers.end());
  }
  return found;
}

// No comparison, since this is no jump. A base that is NaN stays so.
Ids clamp_powers(Graph& graph, const Ids& roots, const std::set<Id>& powers) {
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    if (!powers.contains(id)) return none;
    const Id zero = graph.constant(0);
    const Id left = graph.make(Op::max, zero, node.operands[0]);
    return graph.select(left, graph.make(node.op, left, node.operands[1]), zero);
  });
}

}  // namespace synbasin::host
