#include "host/model/passes/powers.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

constexpr double vanishing_ratio = 1e-2;  // over forty decades, any power above a twentieth falls further
constexpr double same_limit = 1e-6;       // values at both levels that agree so well are the limit

bool stops_at_zero(Model& model, Id base, const Ids& powers, const Specimens& specimens) {
  Graph& graph = model.graph;
  const Id zero = graph.constant(0);
  std::map<Id, Id> gone{{base, zero}};
  for (const Id power : powers) gone[power] = zero;
  for (const Id id : graph.reachable({base})) {
    if (graph[id].op != Op::state || !vanishes_with(graph, base, id)) continue;
    if (model.is_species(graph[id].index())) return false;
    gone[id] = zero;
  }
  const Id fall = substitute(graph, differentiate_along(graph, {base}, model.rates), gone)[0];
  const auto is_negative = [](double value) { return value < 0; };
  return std::ranges::none_of(try_at(graph, base, specimens, true), is_negative) &&
         std::ranges::none_of(try_at(graph, fall, specimens), is_negative);
}

// The innermost parts of the rates that have no value where `variable` is 0, but a limit.
void find_limits(Model& model, Id variable, const Specimens& specimens, UsedUp& found) {
  constexpr std::array levels{0.0, 1e-80, 1e-40};
  Graph& graph = model.graph;
  const Ids nodes = graph.reachable(model.rates);
  Tape tape(graph, nodes);
  tape.choose_member(specimens[0].coordinates);
  Numbers x = specimens[0].state;
  std::array<Numbers, levels.size()> values;
  for (std::size_t k = 0; k < levels.size(); ++k) {
    x[graph[variable].index()] = levels[k];
    values[k] = tape(specimens[0].t, x);
  }
  std::set<Id> mended;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Id id = nodes[k];
    const auto [at_zero, near, far] = std::tuple(values[0][k], values[1][k], values[2][k]);
    const bool vanishes = std::abs(near) < vanishing_ratio * std::abs(far);
    if (!std::isnan(at_zero) || !(vanishes || std::abs(near - far) <= same_limit * std::abs(near))) continue;
    const bool is_innermost = std::ranges::none_of(graph[id].operands, [&](Id part) { return mended.contains(part); });
    mended.insert(id);
    if (is_innermost)
      found.limits[id] = {
          variable, vanishes ? graph.constant(0) : substitute(graph, {id}, {{variable, graph.constant(levels[2])}})[0]};
  }
}

}  // namespace

UsedUp find_used_up(Model& model, const Specimens& specimens) {
  Graph& graph = model.graph;
  std::map<Id, Ids> by_base;
  for (const Id id : graph.reachable(model.rates)) {
    const auto [base, exponent, unused] = graph[id].operands;
    if ((graph[id].op != Op::sqrt && graph[id].op != Op::pow) || !graph.depends(base, on_state)) continue;
    if (exponent == none ||
        std::ranges::all_of(try_at(graph, exponent, specimens), [](double value) { return value > 0; }))
      by_base[base].push_back(id);
  }
  UsedUp found;
  std::set<Id> variables;
  for (const auto& [base, powers] : by_base) {
    if (!stops_at_zero(model, base, powers, specimens)) continue;
    found.powers.insert(powers.begin(), powers.end());
    for (const Id id : graph.reachable({base})) {
      if (graph[id].op == Op::state && vanishes_with(graph, base, id)) variables.insert(id);
    }
  }
  for (const Id variable : variables) find_limits(model, variable, specimens, found);
  return found;
}

// No comparison, since this is no jump. A base that is NaN stays so.
Ids clamp_powers(Graph& graph, const Ids& roots, const UsedUp& used_up) {
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    const Id zero = graph.constant(0);
    if (const auto limit = used_up.limits.find(id); limit != used_up.limits.end()) {
      const auto [a, b, c] = node.operands;
      return graph.select(graph.make(Op::max, zero, limit->second.first), graph.make(node.op, a, b, c),
                          limit->second.second);
    }
    if (!used_up.powers.contains(id)) return none;
    const Id left = graph.make(Op::max, zero, node.operands[0]);
    return graph.select(left, graph.make(node.op, left, node.operands[1]), zero);
  });
}

}  // namespace synbasin::host
