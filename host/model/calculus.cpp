#include "host/model/calculus.hpp"

#include <algorithm>
#include <numbers>
#include <stdexcept>

#include "host/model/node_map.hpp"

namespace synbasin::host {
namespace {

// What stands for zero under a root's slope. It is finite in either precision, and so is its square.
constexpr double cusp_width = 1e-18;

Id off_cusp(Graph& g, Id value, Cusps cusps) {
  return cusps == Cusps::finite ? g.select(value, value, g.constant(cusp_width)) : value;
}

// The slope of the one-argument function `op` at `a`, where its value is `self`.
Id function_slope(Graph& g, Op op, Id a, Id self, Cusps cusps) {
  const Id one = g.constant(1);
  const auto over = [&](Id x) { return g.divide(one, x); };
  const auto square = [&](Id x) { return g.multiply(x, x); };
  const auto times = [&](double factor, Id x) { return g.multiply(g.constant(factor), x); };
  const auto bell = [&] { return times(2 * std::numbers::inv_sqrtpi, g.make(Op::exp, g.negate(square(a)))); };
  // clang-format off
  switch (op) {
    case Op::negate: return g.constant(-1);
    case Op::fabs: return g.select(g.make(Op::less, a, g.constant(0)), g.constant(-1), one);
    case Op::floor: return g.constant(0);
    case Op::sqrt: return over(times(2, off_cusp(g, self, cusps)));
    case Op::cbrt: return over(times(3, square(off_cusp(g, self, cusps))));
    case Op::exp: return self;
    case Op::expm1: return g.add(self, one);
    case Op::log: return over(a);
    case Op::log1p: return over(g.add(one, a));
    case Op::log2: return over(times(std::numbers::ln2, a));
    case Op::log10: return over(times(std::numbers::ln10, a));
    case Op::erf: return bell();
    case Op::erfc: return g.negate(bell());
    case Op::sin: return g.make(Op::cos, a);
    case Op::cos: return g.negate(g.make(Op::sin, a));
    case Op::tan: return g.add(one, square(self));
    case Op::asin: return over(g.make(Op::sqrt, g.subtract(one, square(a))));
    case Op::acos: return g.negate(function_slope(g, Op::asin, a, none, cusps));
    case Op::atan: return over(g.add(one, square(a)));
    case Op::sinh: return g.make(Op::cosh, a);
    case Op::cosh: return g.make(Op::sinh, a);
    case Op::tanh: return g.subtract(one, square(self));
    case Op::asinh: return over(g.make(Op::sqrt, g.add(square(a), one)));
    case Op::acosh: return over(g.make(Op::sqrt, g.subtract(square(a), one)));
    case Op::atanh: return over(g.subtract(one, square(a)));
    default: throw std::logic_error("no derivative for this operation");
  }
  // clang-format on
}

// Looks only a few operations deep, as far as printed rates go.
bool grows_exponentially(const Graph& graph, Id id, int depth = 5) {
  if (id == none || depth == 0 || !graph[id].changes_in_flight()) return false;
  const Op op = graph[id].op;
  const auto [a, b, unused] = graph[id].operands;
  if (op == Op::exp || op == Op::expm1 || op == Op::cosh || op == Op::sinh) return true;
  if (op == Op::pow && graph[b].changes_in_flight()) return true;
  const bool passes_on = op == Op::add || op == Op::subtract || op == Op::multiply || op == Op::negate || op == Op::pow;
  return passes_on && (grows_exponentially(graph, a, depth - 1) || grows_exponentially(graph, b, depth - 1));
}

Id chain_rule(Graph& g, Id self, const std::array<Id, 3>& slopes, Cusps cusps) {
  const Node node = g[self];
  const auto [a, b, c] = node.operands;
  const auto [da, db, dc] = slopes;
  // Each factor is made only where its slope is not zero, which keeps a sparse Jacobian small.
  const auto term = [&](Id slope, const auto& factor) { return g.is(slope, 0) ? slope : g.multiply(factor(), slope); };
  switch (node.op) {
    case Op::add:
    case Op::subtract:
      return g.make(node.op, da, db);
    case Op::multiply:
      return g.add(g.multiply(da, b), g.multiply(a, db));
    case Op::divide: {
      const Id slope = g.divide(g.subtract(da, g.multiply(self, db)), b);
      const Id in_range = is_in_range(g, node);
      return in_range == none || g.is(db, 0) ? slope : g.select(in_range, slope, g.constant(0));
    }
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::piece:
    case Op::entry:
      return g.constant(0);
    case Op::select:
      return g.select(a, db, dc);
    case Op::min:
      return g.select(g.make(Op::less, a, b), da, db);
    case Op::max:
      return g.select(g.make(Op::less, b, a), da, db);
    case Op::pow: {
      const Id exponent = b;
      const Id base = g.value_of(b).value_or(0) > 1 || !g[a].changes_in_flight() ? a : off_cusp(g, a, cusps);
      return g.add(
          term(da, [&] { return g.multiply(exponent, g.make(Op::pow, base, g.subtract(exponent, g.constant(1)))); }),
          term(db, [&] { return g.multiply(self, g.make(Op::log, base)); }));
    }
    case Op::atan2:
      return g.divide(g.subtract(g.multiply(b, da), g.multiply(a, db)), g.add(g.multiply(a, a), g.multiply(b, b)));
    case Op::hypot:
      return g.divide(g.add(g.multiply(a, da), g.multiply(b, db)), off_cusp(g, self, cusps));
    default:
      return g.multiply(function_slope(g, node.op, a, self, cusps), da);
  }
}

}  // namespace

Ids differentiate(Graph& graph, const Ids& roots, Id variable) {
  return differentiate(graph, roots, {{variable, graph.constant(1)}});
}

Ids differentiate(Graph& graph, const Ids& roots, const std::map<Id, Id>& slopes, Cusps cusps) {
  const Id zero = graph.constant(0);
  int depends = 0;
  for (const auto& seed : slopes) depends |= graph[seed.first].depends;
  const auto is_fixed = [&](Id at) { return !graph.depends(at, depends); };
  const Ids ids = graph.reachable(roots, is_fixed);
  NodeMap<Id> known(ids, zero);
  for (const Id id : ids) {
    if (const auto seed = slopes.find(id); seed != slopes.end()) {
      known[id] = seed->second;
    } else if (!is_fixed(id)) {
      const auto [a, b, c] = graph[id].operands;
      const std::array<Id, 3> inner{known[a], known[b], known[c]};
      if (inner != std::array{zero, zero, zero}) known[id] = chain_rule(graph, id, inner, cusps);
    }
  }
  Ids results = roots;
  for (Id& root : results) root = known[root];
  return results;
}

Ids differentiate_along(Graph& graph, const Ids& roots, const Ids& rates) {
  std::map<Id, Id> slopes{{graph.time(), graph.constant(1)}};
  for (int i = 0; i < std::ssize(rates); ++i) slopes[graph.state(i)] = rates[i];
  return differentiate(graph, roots, slopes);
}

Id partial(Graph& graph, Id operation, int operand, Cusps cusps) {
  std::array<Id, 3> slopes{};
  for (int k = 0; k < 3; ++k) slopes[k] = graph.constant(k == operand ? 1 : 0);
  return chain_rule(graph, operation, slopes, cusps);
}

Id slope_at_zero(Graph& graph, Id expression, Id variable) {
  const Ids slope = differentiate(graph, {expression}, {{variable, graph.constant(1)}}, Cusps::infinite);
  return substitute(graph, slope, {{variable, graph.constant(0)}})[0];
}

Id is_in_range(Graph& graph, const Node& node) {
  const auto [a, b, unused] = node.operands;
  if (node.op != Op::divide || !grows_exponentially(graph, b) || grows_exponentially(graph, a)) return none;
  // The square underflows well before the divisor or its slope overflows, in either precision.
  const Id inverse = graph.divide(graph.constant(1), b);
  return graph.multiply(inverse, inverse);
}

Id sign_of(Graph& graph, Id value) {
  const Id zero = graph.constant(0);
  return graph.subtract(graph.make(Op::less, zero, value), graph.make(Op::less, value, zero));
}

Ids substitute(Graph& graph, const Ids& roots, const std::map<Id, Id>& replacements) {
  return graph.rewrite(roots,
                       [&](Id id, const Node&) { return replacements.contains(id) ? replacements.at(id) : none; });
}

bool vanishes_with(Graph& graph, Id expression, Id variable) {
  const Id zero = graph.constant(0);
  const Ids rest = graph.rewrite({expression}, [&](Id id, const Node& node) {
    const bool power_of_zero = node.op == Op::pow && graph.is(node.operands[0], 0) && !graph.value_of(node.operands[1]);
    return id == variable || power_of_zero ? zero : none;
  });
  return graph.is(rest[0], 0);
}

bool has_jumps(const Graph& graph, const Ids& roots) {
  return std::ranges::any_of(graph.reachable(roots), [&](Id id) {
    const Node node = graph[id];
    return node.changes_in_flight() && (node.compares() || node.is_stair());
  });
}

bool is_condition(const Graph& graph, Id expression) {
  std::unordered_map<Id, bool> conditions{{none, false}};
  for (const Id id : graph.reachable({expression})) {
    const Node node = graph[id];
    const auto is = [&](int operand) { return conditions.at(node.operands[operand]); };
    const bool joins = node.op == Op::multiply || node.op == Op::min || node.op == Op::max;
    conditions[id] = (node.op >= Op::less && node.op <= Op::equal) || graph.is(id, 0) || graph.is(id, 1) ||
                     (node.op == Op::select && is(1) && is(2)) || (joins && is(0) && is(1));
  }
  return conditions.at(expression);
}

std::vector<int> coordinates_of(const Graph& graph, const Ids& roots) {
  std::vector<int> found;
  for (const Id id : graph.reachable(roots)) {
    if (graph[id].op == Op::coordinate) found.push_back(graph[id].index());
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace synbasin::host
