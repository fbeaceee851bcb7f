#include "host/codegen/emit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

namespace synbasin::host {
namespace {

class Emitter {
 public:
  Emitter(const Graph& graph, const std::map<Id, std::string>& given, bool fuse, bool grouped = false)
      : graph_(graph), given_(given), fuse_(fuse), index_(grouped ? "[g]" : "") {}

  [[nodiscard]] std::string name(Id id) const {
    if (given_.contains(id)) return given_.at(id);
    const Node node = graph_[id];
    if (node.op == Op::state || node.is_argument()) return fmt::format("x{}[{}]", index_, graph_.slot_of(node));
    if (node.op == Op::coordinate) return fmt::format("coordinates[{}]", node.index());
    if (node.op == Op::mode) return fmt::format("p[first_mode + {}]", node.index());
    if (node.op == Op::time) return "t" + index_;
    if (node.op != Op::constant) return fmt::format("v{}{}", numbers_.at(id), index_);
    return spell_number(node.value);
  }

  // Statements for all that `roots` need and that has none yet. Values are numbered afresh, so that the text, and with
  // it the cached kernel, does not depend on unused nodes.
  std::string define(const Ids& roots) {
    const auto is_known = [&](Id id) { return given_.contains(id) || numbers_.contains(id); };
    std::string text;
    for (const Id id : graph_.reachable(roots, is_known)) {
      if (graph_[id].is_leaf() || is_known(id)) continue;
      const std::size_t number = numbers_.size();
      text += index_.empty() ? fmt::format("    [[maybe_unused]] const Real v{} = {};\n", number, expression(id))
                             : fmt::format("    [[maybe_unused]] Real v{0}[Group]; SB_EACH_VECTOR v{0}[g] = {1};\n",
                                           number, expression(id));
      numbers_.emplace(id, number);
    }
    return text;
  }

  // Its two factors if it is a product, which a sum can then take in.
  [[nodiscard]] std::string factors(Id id) const {
    const Node node = graph_[id];
    return is_product(id) ? name(node.operands[0]) + ", " + name(node.operands[1]) : name(id);
  }

  // The operand that a sum takes in as a fused product, if any.
  [[nodiscard]] Id fused_into(Id id) const {
    const Node node = graph_[id];
    if (node.op != Op::add && node.op != Op::subtract) return none;
    return is_product(node.operands[1]) ? node.operands[1] : (is_product(node.operands[0]) ? node.operands[0] : none);
  }

 private:
  [[nodiscard]] bool is_product(Id id) const { return fuse_ && graph_[id].op == Op::multiply && !given_.contains(id); }

  [[nodiscard]] std::string condition(Id id) const {
    const Node node = graph_[id];
    if (given_.contains(id) || node.op < Op::less || node.op > Op::equal) return name(id) + " != Real{}";
    const char* sign = node.op == Op::less ? "<" : (node.op == Op::equal ? "==" : "<=");
    return fmt::format("{} {} {}", name(node.operands[0]), sign, name(node.operands[1]));
  }

  [[nodiscard]] std::string sum(Id a, Id b, bool subtracted) const {
    const char* minus = subtracted ? "-" : "";
    const auto factor = [&](Id product, int k) { return name(graph_[product].operands[k]); };
    if (is_product(b)) return fmt::format("fma({}{}, {}, {})", minus, factor(b, 0), factor(b, 1), name(a));
    if (is_product(a)) return fmt::format("fma({}, {}, {}{})", factor(a, 0), factor(a, 1), minus, name(b));
    return fmt::format("{} {} {}", name(a), subtracted ? '-' : '+', name(b));
  }

  [[nodiscard]] std::string expression(Id id) const {
    const Node node = graph_[id];
    const auto [a, b, c] = node.operands;
    switch (node.op) {
      case Op::add:
      case Op::subtract:
        return sum(a, b, node.op == Op::subtract);
      case Op::select:
        return fmt::format("{} ? {} : {}", condition(a), name(b), name(c));
      default:
        return spell_operation(node.op, name(a), b == none ? "" : name(b), c == none ? "" : name(c));
    }
  }

  const Graph& graph_;
  const std::map<Id, std::string>& given_;
  bool fuse_;
  std::string index_;
  std::map<Id, std::size_t> numbers_;
};

}  // namespace

Ids values_of(const std::vector<Assignment>& assignments) {
  Ids values(assignments.size());
  std::ranges::transform(assignments, values.begin(), &Assignment::value);
  return values;
}

std::string spell_number(double value) {
  if (std::isfinite(value)) return fmt::format("splat<Real>({:a})", value);
  return fmt::format("splat<Real>(bit_cast<double>({}ULL))", std::bit_cast<std::uint64_t>(value));
}

std::string spell_operation(Op op, const std::string& a, const std::string& b, const std::string& c) {
  static const std::map<Op, const char*> symbols{{Op::add, "+"},    {Op::subtract, "-"}, {Op::multiply, "*"},
                                                 {Op::divide, "/"}, {Op::less, "<"},     {Op::less_equal, "<="},
                                                 {Op::equal, "=="}};
  if (op == Op::negate) return "-" + a;
  if (op == Op::piece) return fmt::format("kernels::piece({}, {})", a, b);
  if (op == Op::select) return fmt::format("{} != Real{{}} ? {} : {}", a, b, c);
  if (symbols.contains(op))
    return fmt::format("{} {} {}{}", a, symbols.at(op), b, op >= Op::less ? " ? splat<Real>(1) : Real{}" : "");
  return fmt::format("kernels::{}({}{}{})", function_name(op), a, b.empty() ? "" : ", " + b, c.empty() ? "" : ", " + c);
}

std::string emit(const Graph& graph, const std::vector<Assignment>& assignments, const std::map<Id, std::string>& given,
                 bool fuse) {
  Emitter emitter(graph, given, fuse);
  std::string text = emitter.define(values_of(assignments));
  for (const auto& [target, value] : assignments) text += fmt::format("    {} = {};\n", target, emitter.name(value));
  return text;
}

std::string emit_for_group(const Graph& graph, const Ids& roots, const std::map<Id, std::string>& given) {
  Emitter emitter(graph, given, true, true);
  std::string text;
  for (std::size_t k = 0; k < roots.size(); ++k) {
    text += emitter.define({roots[k]});
    text += fmt::format("    SB_EACH_VECTOR taker.take(g, {}, {});\n", k, emitter.factors(roots[k]));
  }
  return text;
}

Cost cost_of(const Graph& graph, const Ids& roots, const std::map<Id, std::string>& given) {
  const Emitter emitter(graph, given, true);
  Ids nodes = graph.reachable(roots, [&](Id at) { return given.contains(at); });
  std::ranges::reverse(nodes);
  std::set<Id> needed(roots.begin(), roots.end());
  Cost cost;
  for (const Id id : nodes) {
    const Node node = graph[id];
    if (!needed.contains(id) || node.is_leaf() || given.contains(id)) continue;
    const Id product = emitter.fused_into(id);
    for (const Id operand : node.operands) needed.insert(operand == product ? none : operand);
    if (product != none) needed.insert({graph[product].operands[0], graph[product].operands[1]});
    cost.calls += node.op <= Op::normal_quantile ? 0 : (node.op == Op::pow ? 3 : 1);
    cost.divisions += node.op == Op::divide || node.op == Op::sqrt ? 1 : 0;
    cost.instructions += node.op == Op::negate ? 0 : 1;
    cost.flops += node.op == Op::negate ? 0 : (product != none ? 2 : 1);
  }
  return cost;
}

}  // namespace synbasin::host
