#include "host/model/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/model/node_map.hpp"
#include "host/support/error.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/bessel_process.hpp"
#include "kernels/math/data.hpp"
#include "kernels/sampling/laws.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {

std::string_view function_name(Op op) {
#define SB_NAME(name) #name,
  static const std::vector<std::string_view> names{"min",
                                                   "max",
                                                   "fabs",
                                                   "floor",
                                                   "piece",
                                                   "entry",
                                                   "sqrt",
                                                   "wall_factor",
                                                   "gamma_quantile",
                                                   "beta_quantile",
                                                   "normal_quantile",
                                                   SB_UNARY_FUNCTIONS(SB_NAME) SB_BINARY_FUNCTIONS(SB_NAME)};
#undef SB_NAME
  return names.at(static_cast<int>(op) - static_cast<int>(Op::min));
}

double apply(Op op, double a, double b, double c) {
  // clang-format off
  switch (op) {
    case Op::negate: return -a;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::less: return a < b ? 1 : 0;
    case Op::less_equal: return a <= b ? 1 : 0;
    case Op::equal: return a == b ? 1 : 0;
    case Op::select: return a != 0 ? b : c;
    case Op::min: return kernels::min(a, b);
    case Op::max: return kernels::max(a, b);
    case Op::wall_factor: return kernels::wall_factor(a, b, c);
    case Op::gamma_quantile: return kernels::gamma_quantile(a, b);
    case Op::beta_quantile: return kernels::beta_quantile(a, b, c);
    case Op::normal_quantile: return kernels::normal_quantile(a, b, c);
#define SB_CASE(name) case Op::name: return std::name(a);
    SB_UNARY_FUNCTIONS(SB_CASE) SB_CASE(fabs) SB_CASE(floor) SB_CASE(sqrt)
#undef SB_CASE
#define SB_CASE(name) case Op::name: return std::name(a, b);
    SB_BINARY_FUNCTIONS(SB_CASE)
#undef SB_CASE
    default: throw std::logic_error("a leaf has no operands");
  }
  // clang-format on
}

double apply_to_data(const double* data, Op op, double a, double b) {
  return (op == Op::piece ? kernels::piece_in : kernels::entry_in)(data, a, static_cast<int>(b));
}

double apply_as_kernel(Op op, double a, double b, double c) {
  // clang-format off
  switch (op) {
#define SB_CASE(name) case Op::name: return kernels::name(a);
    SB_UNARY_FUNCTIONS(SB_CASE)
#undef SB_CASE
#define SB_CASE(name) case Op::name: return kernels::name(a, b);
    SB_BINARY_FUNCTIONS(SB_CASE)
#undef SB_CASE
    default: return apply(op, a, b, c);
  }
  // clang-format on
}

std::size_t Graph::Hash::operator()(const Node& node) const {
  std::size_t hash = std::bit_cast<std::uint64_t>(node.value) + static_cast<std::size_t>(node.op);
  for (const Id operand : node.operands) hash = (hash ^ hash >> 29) * 0x9E3779B97F4A7C15ULL + operand;
  return hash;
}

bool Graph::Same::operator()(const Node& one, const Node& other) const {
  return one.op == other.op && one.operands == other.operands &&
         std::bit_cast<std::uint64_t>(one.value) == std::bit_cast<std::uint64_t>(other.value);
}

Id Graph::intern(const Node& node) {
  const auto [found, added] = ids_.try_emplace(node, static_cast<Id>(nodes_.size()));
  if (added) nodes_.push_back(node);
  if (nodes_.size() > limits::graph_nodes) {
    reject({}, "the model and its derivatives need more than the limit of {} operations.", limits::graph_nodes);
  }
  return found->second;
}

std::optional<double> Graph::value_of(Id id) const {
  return id != none && nodes_[id].op == Op::constant ? std::optional(nodes_[id].value) : std::nullopt;
}

bool Graph::any_depends(const Ids& ids, int on) const {
  return std::ranges::any_of(ids, [&](Id id) { return depends(id, on); });
}

Id Graph::make(Op op, Id a, Id b, Id c) {
  const Id simpler = simplify(op, a, b, c);
  return simpler != none ? simpler : make_as_written(op, a, b, c);
}

Id Graph::make_as_written(Op op, Id a, Id b, Id c) {
  Node node{op, {a, b, c}};
  for (const Id operand : node.operands) node.depends |= operand == none ? 0 : nodes_[operand].depends;
  if (node.depends == 0 && node.reads_data())
    return constant(apply_to_data(data->data(), op, *value_of(a), *value_of(b)));
  if (node.depends == 0) return constant(apply(op, *value_of(a), value_of(b).value_or(0), value_of(c).value_or(0)));
  if (op == Op::add || op == Op::multiply) {
    // Shared in either order, but not sorted: equations that mirror each other then round alike.
    if (const auto swapped = ids_.find({op, {b, a, c}}); swapped != ids_.end()) return swapped->second;
  }
  return intern(node);
}

Id Graph::simplify(Op op, Id a, Id b, Id c) {
  const auto negated = [&](Id id) { return nodes_[id].op == Op::negate ? nodes_[id].operands[0] : none; };
  switch (op) {
    case Op::negate:
      return is(a, 0) ? a : negated(a);
    case Op::add:
      if (is(a, 0) || is(b, 0)) return is(a, 0) ? b : a;
      if (negated(b) != none) return subtract(a, negated(b));
      return negated(a) != none ? subtract(b, negated(a)) : none;
    case Op::subtract:
      if (is(a, 0) || is(b, 0)) return is(b, 0) ? a : negate(b);
      if (a == b && !value_of(a)) return constant(0);
      return negated(b) != none ? add(a, negated(b)) : none;
    case Op::multiply:
      return simplify_product(a, b);
    case Op::divide:
      return is(b, 1) || (is(a, 0) && !value_of(b)) ? a : none;
    case Op::select:
      if (value_of(a)) return is(a, 0) ? c : b;
      return b == c ? b : none;
    case Op::pow:
      return value_of(b) && !value_of(a) ? simplify_power(a, *value_of(b)) : none;
    default:
      return none;
  }
}

// Zero wins even over infinity, so that x log x vanishes with x. Signs move outwards, where a sum absorbs them.
Id Graph::simplify_product(Id a, Id b) {
  if (is(a, 0) || is(b, 0)) return constant(0);
  for (const auto& [one, other] : {std::pair{a, b}, std::pair{b, a}}) {
    if (is(one, 1)) return other;
    if (is(one, -1)) return negate(other);
    if (nodes_[one].op != Op::negate) continue;
    const Id positive = nodes_[one].operands[0];
    return value_of(other) ? multiply(negate(other), positive) : negate(multiply(positive, other));
  }
  return none;
}

Id Graph::simplify_power(Id base, double exponent) {
  if (exponent == 0.5) return make(Op::sqrt, base);
  if (!(kernels::fabs(exponent) <= 64) || exponent != kernels::floor(exponent)) return none;
  if (exponent < 0) return divide(constant(1), simplify_power(base, -exponent));
  if (exponent == 0) return constant(1);
  const Id root = simplify_power(base, kernels::floor(exponent / 2));
  const Id square = multiply(root, root);
  return static_cast<int>(exponent) % 2 == 0 ? square : multiply(square, base);
}

Ids Graph::reachable(const Ids& roots, const std::function<bool(Id)>& is_given) const {
  // A node comes after its operands, so one pass from the last down meets each after all its users.
  constexpr int bits = 64;
  std::vector<std::uint64_t> pending(roots.empty() ? 0 : std::ranges::max(roots) / bits + 1);
  const auto add = [&](Id id) {
    if (id != none) pending[id / bits] |= std::uint64_t{1} << id % bits;
  };
  std::ranges::for_each(roots, add);
  Ids found;
  for (std::size_t word = pending.size(); word-- > 0;) {
    while (pending[word] != 0) {
      const Id id = static_cast<Id>(word * bits + std::bit_width(pending[word]) - 1);
      pending[word] ^= std::bit_floor(pending[word]);
      found.push_back(id);
      if (!is_given || !is_given(id)) std::ranges::for_each(nodes_[id].operands, add);
    }
  }
  std::ranges::reverse(found);
  return found;
}

Ids Graph::rewrite(const Ids& roots, const std::function<Id(Id, const Node&)>& change) {
  const Ids ids = reachable(roots);
  NodeMap<Id> renewed(ids, none);
  for (const Id id : ids) {
    Node node = nodes_[id];
    for (Id& operand : node.operands) operand = renewed[operand];
    Id result = change(id, node);
    if (result == none) {
      const auto [a, b, c] = node.operands;
      result = node.operands == nodes_[id].operands ? id : make(node.op, a, b, c);
    }
    renewed[id] = result;
  }
  Ids results = roots;
  for (Id& root : results) root = renewed[root];
  return results;
}

}  // namespace synbasin::host
