#include "host/model/passes/clocks.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {

void substitute_clocks(Model& model, const Ids& starts, double t_start) {
  Graph& graph = model.graph;
  const Ids read = graph.reach(model.all_parts());
  std::set<int> jumping;
  for (const Event& event : model.events) {
    for (const auto& change : event.changes) jumping.insert(change.first);
  }
  std::map<Id, Id> readings;
  for (int i = 0; i < model.size(); ++i) {
    const Id rate = model.rates[i];
    if (model.roles[i] != kernels::plain_role || graph[rate].changes_in_flight() || graph.is(rate, 0) ||
        jumping.contains(i) || !std::ranges::binary_search(read, graph.state(i)))
      continue;
    model.clocks.push_back(i);
    const Id elapsed = graph.subtract(graph.time(), graph.constant(t_start));
    readings[graph.state(i)] = graph.add(starts[i], graph.multiply(rate, elapsed));
  }
  if (readings.empty()) return;
  model.rates = substitute(graph, model.rates, readings);
  for (Event& event : model.events) {
    event.trigger = substitute(graph, {event.trigger}, readings)[0];
    for (auto& change : event.changes) change.second = substitute(graph, {change.second}, readings)[0];
  }
}

Ids periods_within(Graph& graph, const Ids& roots) {
  const std::map<Op, double> periods{
      {Op::sin, kernels::full_turn}, {Op::cos, kernels::full_turn}, {Op::tan, kernels::half_turn}, {Op::floor, 1}};
  Ids found;
  for (const Id id : graph.reach(roots)) {
    const Node node = graph[id];
    if (!periods.contains(node.op) || !graph.depends(id, on_time)) continue;
    const Id slope = differentiate(graph, {node.operands[0]}, graph.time())[0];
    if (graph[slope].changes_in_flight() || graph.is(slope, 0)) continue;
    const Id period = graph.divide(graph.constant(periods.at(node.op)), graph.make(Op::fabs, slope));
    if (std::ranges::count(found, period) == 0) found.push_back(period);
  }
  return found;
}

}  // namespace synbasin::host
