#include "host/codegen/rewriting.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace synbasin::host {
namespace {

// As for whole powers: beyond this, the products' rounding errors would add up to more than that of `pow`.
constexpr double highest_half_power = 64;

// f(-x) is exactly -f(x) for the first, and f(x) for the second, in the kernels' own functions.
constexpr std::array odd_functions{Op::sin,  Op::tan,   Op::asin,  Op::atan, Op::sinh,
                                   Op::tanh, Op::asinh, Op::atanh, Op::erf,  Op::cbrt};
constexpr std::array even_functions{Op::cos, Op::cosh, Op::fabs};

// In a network, sin(a - b) and sin(b - a) are both wanted, as are (a - b)^2 and (b - a)^2.
Ids share_mirror_images(Graph& graph, const Ids& roots) {
  std::map<std::pair<Id, Id>, Id> seen;
  return graph.rewrite(roots, [&](Id, const Node& node) {
    const bool is_odd = std::ranges::count(odd_functions, node.op) > 0;
    const bool is_square = node.op == Op::multiply && node.operands[0] == node.operands[1];
    if (!node.changes_in_flight() || !(is_odd || is_square || std::ranges::count(even_functions, node.op) > 0))
      return none;
    const Node argument = graph[node.operands[0]];
    if (argument.op != Op::subtract) return none;
    const auto mirror = seen.find({argument.operands[1], argument.operands[0]});
    if (mirror == seen.end()) {
      seen[{argument.operands[0], argument.operands[1]}] = node.operands[0];
      return none;
    }
    const Id value = graph.make(node.op, mirror->second, is_square ? mirror->second : none);
    return is_odd ? graph.negate(value) : value;
  });
}

// A division costs as much as sixteen multiplications, so each divisor that is fixed or shared is inverted once.
Ids share_divisions(Graph& graph, const Ids& roots) {
  std::map<Id, int> uses;
  for (const Id id : graph.reachable(roots)) {
    if (graph[id].op == Op::divide && graph[id].changes_in_flight()) ++uses[graph[id].operands[1]];
  }
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    if (node.op != Op::divide || !node.changes_in_flight()) return none;
    const Id divisor = node.operands[1];
    if (graph[divisor].changes_in_flight() && uses[graph[id].operands[1]] < 2) return none;
    return graph.multiply(node.operands[0], graph.divide(graph.constant(1), divisor));
  });
}

// A number that is subtracted becomes its negative, added. The bits are the same, and no sign is flipped at run time.
Ids fold_signs(Graph& graph, const Ids& roots) {
  return graph.rewrite(roots, [&](Id, const Node& node) {
    if (node.op != Op::subtract || !node.changes_in_flight()) return none;
    const auto [a, b, unused] = node.operands;
    if (graph.value_of(b)) return graph.add(a, graph.negate(b));
    if (graph[b].op != Op::multiply) return none;
    const auto [left, right, nothing] = graph[b].operands;
    if (graph.value_of(left)) return graph.add(a, graph.multiply(graph.negate(left), right));
    return graph.value_of(right) ? graph.add(a, graph.multiply(left, graph.negate(right))) : none;
  });
}

}  // namespace

Ids expand_half_powers(Graph& graph, const Ids& roots) {
  return graph.rewrite(roots, [&](Id, const Node& node) {
    if (node.op != Op::pow || !node.changes_in_flight()) return none;
    const double exponent = graph.value_of(node.operands[1]).value_or(0);
    const double whole = std::floor(std::abs(exponent));
    if (std::abs(exponent) - whole != 0.5 || whole > highest_half_power) return none;
    const Id base = node.operands[0];
    const Id power = graph.multiply(graph.make(Op::pow, base, graph.constant(whole)), graph.make(Op::sqrt, base));
    return exponent > 0 ? power : graph.divide(graph.constant(1), power);
  });
}

Ids share_work(Graph& graph, const Ids& roots) {
  return fold_signs(graph, share_divisions(graph, share_mirror_images(graph, roots)));
}

}  // namespace synbasin::host
