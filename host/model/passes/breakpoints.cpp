#include "host/model/passes/breakpoints.hpp"

#include <cmath>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"
#include "kernels/math/data.hpp"

namespace synbasin::host {
namespace {

// The value at which a floor or a look-up next changes, as its argument rises or falls.
Id next_level(Graph& g, Id stair, Id is_rising) {
  const Node node = g[stair];
  if (node.op == Op::floor) return g.add(stair, is_rising);
  const auto entry = [&](int column) {
    return g.make(Op::entry, stair, g.constant(g[node.operands[1]].index() * kernels::piece_size + column));
  };
  // The piece before the first knot has that knot as its origin.
  const Id origin = entry(kernels::piece_origin);
  const Id length = g.select(stair, g.divide(is_rising, entry(kernels::piece_per_unit)), g.constant(0));
  return g.add(origin, length);
}

}  // namespace

Id middle_of_pulse(Graph& graph, const Node& node) {
  const auto [a, b, unused] = node.operands;
  const bool squares = node.op == Op::multiply && a == b;
  const bool saturates =
      node.op == Op::tanh || node.op == Op::cosh || node.op == Op::erf || node.op == Op::atan || node.op == Op::exp;
  if (!(squares || saturates) || !graph.depends(a, on_time) || graph.depends(a, on_state | on_mode)) return none;
  if (graph[differentiate(graph, {a}, graph.time())[0]].changes_in_flight()) return none;
  return graph.is(substitute(graph, {a}, {{graph.time(), graph.constant(0)}})[0], 0) ? none : a;
}

Id time_to_next_breakpoint(Graph& graph, const Ids& roots) {
  const Id zero = graph.constant(0);
  Id soonest = none;
  for (const Id id : graph.reachable(roots, [&](Id at) { return !graph.depends(at, on_time); })) {
    const Node node = graph[id];
    if (node.is_leaf() || !graph.depends(id, on_time) || graph.depends(id, on_state)) continue;
    const bool switches = node.compares() || node.is_kink() || node.is_stair();
    const Id argument = switches ? argument_of(graph, node) : middle_of_pulse(graph, node);
    if (argument == none) continue;
    const Id slope = differentiate(graph, {argument}, graph.time())[0];
    if (graph.is(slope, 0)) continue;
    const Id level = node.is_stair() ? next_level(graph, id, graph.make(Op::less, zero, slope)) : zero;
    const Id wait = graph.divide(graph.subtract(level, argument), slope);
    const Id ahead = graph.select(graph.make(Op::less_equal, zero, wait), wait, graph.constant(HUGE_VAL));
    soonest = soonest == none ? ahead : graph.make(Op::min, soonest, ahead);
  }
  return soonest;
}

}  // namespace synbasin::host
