#include "host/model/passes/lasting.hpp"

#include <cmath>

#include "host/model/calculus.hpp"

namespace synbasin::host {

Id argument_of(Graph& graph, const Node& node) {
  const auto [a, b, unused] = node.operands;
  return b == none || node.is_stair() ? a : graph.subtract(b, a);
}

Id on_side(Graph& graph, const Node& node, Id sign) {
  const auto [a, b, unused] = node.operands;
  const Id zero = graph.constant(0);
  if (node.compares()) return graph.make(node.op, zero, sign);
  const Id negative = graph.make(Op::less, sign, zero);
  if (node.op == Op::fabs) return graph.select(negative, graph.negate(a), a);
  return node.op == Op::min ? graph.select(negative, b, a) : graph.select(negative, a, b);
}

static Ids take_last_sides(Graph& graph, const Ids& roots, Id& last_time) {
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    if (!(node.compares() || node.is_kink()) || !graph.depends(id, on_time)) return none;
    const Id argument = argument_of(graph, node);
    if (graph.depends(argument, on_state) || !graph.depends(argument, on_time)) return none;
    const Id slope = differentiate(graph, {argument}, graph.time())[0];
    if (graph[slope].changes_in_flight() || has_jumps(graph, {argument})) return none;
    const Id level = substitute(graph, {argument}, {{graph.time(), graph.constant(0)}})[0];
    const Id time = graph.select(slope, graph.divide(graph.negate(level), slope), graph.constant(-HUGE_VAL));
    last_time = last_time == none ? time : graph.make(Op::max, last_time, time);
    return on_side(graph, node, sign_of(graph, graph.select(slope, slope, level)));
  });
}

Ids lasting_form(Graph& graph, const Ids& roots) {
  Id last_time = none;
  return take_last_sides(graph, roots, last_time);
}

Ids replace_one_off_time(Graph& graph, const Ids& roots, Id time) {
  Ids timed = graph.reachable(roots);
  std::erase_if(timed, [&](Id id) { return !graph.depends(id, on_time); });
  const Ids lasting = lasting_form(graph, timed);
  const Ids replaced = substitute(graph, timed, {{graph.time(), time}});
  std::map<Id, Id> changes;
  for (std::size_t k = 0; k < timed.size(); ++k) {
    if (!graph.depends(lasting[k], on_time)) changes[timed[k]] = replaced[k];
  }
  return substitute(graph, roots, changes);
}

Id time_of_last_switch(Graph& graph, const Ids& roots) {
  Id last_time = none;
  take_last_sides(graph, roots, last_time);
  return last_time;
}

}  // namespace synbasin::host
