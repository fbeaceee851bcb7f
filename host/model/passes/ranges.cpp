#include "host/model/passes/ranges.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace synbasin::host {
namespace {

constexpr Range anything{-HUGE_VAL, HUGE_VAL};

// For an operation that only rises or only falls with each operand, once the others are fixed.
Range over_corners(Op op, const std::array<Range, 3>& operands) {
  Range found{HUGE_VAL, -HUGE_VAL};
  for (int corner = 0; corner < 8; ++corner) {
    const auto end = [&](int k) { return (corner >> k & 1) != 0 ? operands[k].high : operands[k].low; };
    const double value = op == Op::multiply && (end(0) == 0 || end(1) == 0) ? 0 : apply(op, end(0), end(1), end(2));
    if (std::isnan(value)) return anything;
    found = {std::min(found.low, value), std::max(found.high, value)};
  }
  return found;
}

Range range_of_operation(const Node& node, const std::array<Range, 3>& operands) {
  const auto [a, b, c] = operands;
  const Range size{std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)};
  if (node.compares()) return {0, 1};
  // clang-format off
  switch (node.op) {
    case Op::select: return {std::min(b.low, c.low), std::max(b.high, c.high)};
    case Op::fabs: return size;
    case Op::cosh: return over_corners(node.op, {size, b, c});
    case Op::hypot: return {size.low, HUGE_VAL};
    case Op::multiply: return over_corners(node.op, node.operands[0] == node.operands[1] ? std::array{size, size, c} : operands);
    case Op::divide: return b.low > 0 || b.high < 0 ? over_corners(node.op, operands) : anything;
    case Op::pow: return a.low >= 0 ? over_corners(node.op, operands) : anything;
    case Op::sqrt: return {std::sqrt(std::max(a.low, 0.0)), std::sqrt(std::max(a.high, 0.0))};
    case Op::sin: case Op::cos: return {-1, 1};
    case Op::gamma_quantile: return {0, HUGE_VAL};
    case Op::beta_quantile: return {0, 1};
    case Op::tan: case Op::atan2: case Op::piece: case Op::entry: return anything;
    default: return over_corners(node.op, operands);
  }
  // clang-format on
}

}  // namespace

Range range_of(const Graph& graph, Id expression, std::span<const Range> coordinates) {
  std::unordered_map<Id, Range> ranges{{none, {0, 0}}};
  for (const Id id : graph.reachable({expression})) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    if (node.op == Op::constant) {
      ranges[id] = {node.value, node.value};
    } else if (node.is_leaf()) {
      ranges[id] = node.op == Op::coordinate ? coordinates[node.index()] : anything;
    } else {
      ranges[id] = range_of_operation(node, {ranges.at(a), ranges.at(b), ranges.at(c)});
    }
  }
  return ranges.at(expression);
}

}  // namespace synbasin::host
