#include "host/codegen/statements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/node_map.hpp"

namespace synbasin::host {
namespace {

// A join saves a store and a load wherever it is made, and gives the compiler one more loop.
constexpr int fewest_joined = 8;
constexpr int most_joins = 24;

// Shorter sums are as fast term by term.
constexpr std::size_t fewest_weighted_terms = 16;

class StatementLister {
 public:
  StatementLister(const Graph& graph, const Ids& constants, bool fuse) : graph_(graph), fuse_(fuse) {
    for (const Id id : constants) given_.emplace(id, static_cast<int>(given_.size()));
  }

  Statements run(const std::vector<Assignment>& assignments) {
    const Ids ids = graph_.reachable(values_of(assignments));
    users_.emplace(ids, 0);
    for (const Assignment& assignment : assignments) ++(*users_)[assignment.value];
    for (const Id id : ids) {
      for (const Id operand : graph_[id].operands) ++(*users_)[operand];
    }
    list_operations(assignments);
    found_.operations += found_.list.size();
    for (int joins = 0; joins < most_joins && join_commonest();) ++joins;
    std::unordered_map<Id, int> heights;
    for (Statement& one : found_.list) {
      one.height = heights[one.result];
      for (const Operand& operand : one.operands) {
        if (operand.store == Store::work) heights[operand.index] = std::max(heights[operand.index], one.height + 1);
      }
    }
    return std::move(found_);
  }

 private:
  [[nodiscard]] bool is_computed(Id id) const { return !graph_[id].is_leaf() && !given_.contains(id); }

  int form_of(const std::string& text) {
    const auto [place, is_new] = numbers_.try_emplace(text, found_.forms.size());
    if (is_new) found_.forms.push_back(text);
    return place->second;
  }

  static std::string add_operand(Statement& to, const Operand& operand) {
    to.operands.push_back(operand);
    return {operand_mark, static_cast<char>(operand.store)};
  }

  // The time, and a number that is not finite, are part of the form.
  std::string add_operand(Statement& to, Id id) const {
    if (id == none) return "";
    if (given_.contains(id)) return add_operand(to, {Store::constant, given_.at(id)});
    const Node node = graph_[id];
    if (!node.is_leaf()) return add_operand(to, {Store::work, id});
    if (node.op == Op::time) return "t";
    if (node.op == Op::constant)
      return std::isfinite(node.value) ? add_operand(to, {Store::literal, 0, node.value}) : spell_number(node.value);
    const Store store =
        node.op == Op::mode ? Store::mode : (node.op == Op::coordinate ? Store::coordinate : Store::state);
    return add_operand(to, {store, graph_.slot_of(node)});
  }

  // The sign of a term is a factor of 1 or -1, which changes no bit. So sums that differ in their signs share a form.
  std::string add_sum(Statement& to, const Node& node) const {
    const bool subtracts = node.op == Op::subtract;
    for (const int k : {1, 0}) {
      const Node term = graph_[node.operands[k]];
      if (!fuse_ || !is_computed(node.operands[k]) || term.op != Op::multiply) continue;
      const std::string first = add_operand(to, term.operands[0]);
      const std::string second = add_operand(to, term.operands[1]);
      return fmt::format("fma({}{}, {}, {}{})", subtracts && k == 1 ? "-" : "", first, second,
                         subtracts && k == 0 ? "-" : "", add_operand(to, node.operands[1 - k]));
    }
    if (!is_computed(node.operands[1])) return "";
    const std::string sign = add_operand(to, {Store::literal, 0, subtracts ? -1.0 : 1.0});
    const std::string term = add_operand(to, node.operands[1]);
    return fmt::format("fma({}, {}, {})", sign, term, add_operand(to, node.operands[0]));
  }

  // The first variable that a value reads, which is its place among the terms of a sum over an index.
  [[nodiscard]] int column_of(Id id) const {
    while (!graph_[id].is_leaf()) {
      const auto [a, b, unused] = graph_[id].operands;
      id = b == none || graph_.depends(a, on_state) ? a : b;
    }
    return graph_.slot_of(graph_[id]);
  }

  // The last term of a sum, if a fused product with a literal gives the sum's bits.
  [[nodiscard]] std::optional<std::array<Operand, 2>> last_term(Id sum) const {
    const Node node = graph_[sum];
    if (node.op != Op::add && node.op != Op::subtract) return std::nullopt;
    Id value = node.operands[1];
    double weight = 1;
    if (is_computed(value) && graph_[value].op == Op::multiply) {
      const auto [a, b, unused] = graph_[value].operands;
      weight = graph_.value_of(a).value_or(graph_.value_of(b).value_or(NAN));
      value = graph_.value_of(a) ? b : a;
    } else if (is_computed(node.operands[0]) && graph_[node.operands[0]].op == Op::multiply) {
      return std::nullopt;
    }
    if (!std::isfinite(weight) || !graph_.depends(value, on_state)) return std::nullopt;
    const bool is_work = is_computed(value);
    return {{{{Store::literal, 0, node.op == Op::add ? weight : -weight},
              {is_work ? Store::work : Store::state, is_work ? value : column_of(value), 1.0 * column_of(value)}}}};
  }

  // As many terms as it can take from the end of a sum, if those are enough.
  std::optional<Statement> as_weighted_sum(Id id) {
    std::vector<Operand> backwards;
    Id rest = id;
    for (; fuse_ && (rest == id || (*users_)[rest] == 1); rest = graph_[rest].operands[0]) {
      const auto term = last_term(rest);
      if (!term || !is_computed(graph_[rest].operands[0])) break;
      const Operand& value = (*term)[1];
      const Operand* const next = backwards.empty() ? nullptr : &backwards[backwards.size() - 2];
      if (next != nullptr && (next->store != value.store || next->value <= value.value)) break;
      backwards.insert(backwards.end(), {value, (*term)[0]});
    }
    if (backwards.size() < 2 * fewest_weighted_terms) return std::nullopt;
    found_.operations += backwards.size() / 2 - 1;
    backwards.push_back({Store::work, rest});
    return Statement{weighted_sum, {backwards.rbegin(), backwards.rend()}, id};
  }

  Statement operation_of(Id id) {
    const Node node = graph_[id];
    Statement one{0, {}, id};
    std::string text = node.op == Op::add || node.op == Op::subtract ? add_sum(one, node) : "";
    if (text.empty()) {
      const std::array texts{add_operand(one, node.operands[0]), add_operand(one, node.operands[1]),
                             add_operand(one, node.operands[2])};
      text = spell_operation(node.op, texts[0], texts[1], texts[2]);
    }
    one.form = form_of(text);
    return one;
  }

  void list_operations(const std::vector<Assignment>& assignments) {
    std::map<Id, std::vector<int>> waiting;  // with its places in `out`
    for (const Assignment& assignment : assignments)
      waiting[assignment.value].push_back(std::atoi(&assignment.target[assignment.target.find('[') + 1]));
    const auto add = [&](Statement one) {
      for (const Operand& operand : one.operands) {
        if (operand.store != Store::work) continue;
        ++found_.uses[operand.index];
        waiting.try_emplace(operand.index);
      }
      found_.list.push_back(std::move(one));
    };
    // From the last node down, so each is met after all that use it.
    while (!waiting.empty()) {
      const auto [id, outs] = *waiting.rbegin();
      const std::optional<Statement> sum = is_computed(id) ? as_weighted_sum(id) : std::nullopt;
      const bool goes_straight_out = is_computed(id) && !sum && !found_.uses.contains(id) && outs.size() == 1;
      for (const int out : goes_straight_out ? std::vector<int>{} : outs) {
        Statement copy{0, {}, none, out};
        copy.form = form_of(add_operand(copy, id));
        add(copy);
      }
      waiting.erase(id);
      if (!is_computed(id)) continue;
      Statement one = sum ? *sum : operation_of(id);
      one.out = goes_straight_out ? outs[0] : -1;
      add(one);
    }
  }

  // A form, which of its operands, and the form that gives that operand to no other.
  using Join = std::array<int, 3>;

  // As byte-pair encoding does. False if none is common enough.
  bool join_commonest() {
    std::vector<Statement>& list = found_.list;
    std::vector<int> lone(graph_.size(), -1);
    for (int k = 0; k < std::ssize(list); ++k) {
      if (list[k].out < 0 && list[k].form != weighted_sum && found_.uses.at(list[k].result) == 1)
        lone[list[k].result] = k;
    }
    const auto giver = [&](const Operand& operand) { return operand.store == Store::work ? lone[operand.index] : -1; };
    std::map<Join, int> counts;
    for (const Statement& one : list) {
      for (int k = 0; k < std::ssize(one.operands) && one.form != weighted_sum; ++k) {
        if (giver(one.operands[k]) >= 0) ++counts[{one.form, k, list[giver(one.operands[k])].form}];
      }
    }
    const auto commonest = std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
    if (commonest == counts.end() || commonest->second < fewest_joined) return false;
    const auto [outer, place, inner] = commonest->first;
    std::string text = found_.forms[outer];
    std::size_t at = text.find(operand_mark);
    for (int k = 0; k < place; ++k) at = text.find(operand_mark, at + 1);
    const int joined = form_of(text.replace(at, 2, "Real(" + found_.forms[inner] + ")"));
    for (Statement& one : list) {
      const int k = one.form == outer ? giver(one.operands[place]) : -1;
      if (k < 0 || list[k].form != inner) continue;
      one.operands.insert(one.operands.erase(one.operands.begin() + place), list[k].operands.begin(),
                          list[k].operands.end());
      one.form = joined;
      list[k].form = -1;
    }
    std::erase_if(list, [](const Statement& one) { return one.form < 0; });
    return true;
  }

  const Graph& graph_;
  bool fuse_;
  std::unordered_map<Id, int> given_;
  std::map<std::string, int> numbers_;  // of the forms
  std::optional<NodeMap<int>> users_;   // of each node, in the graph
  Statements found_;
};

}  // namespace

Statements list_statements(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants,
                           bool fuse) {
  return StatementLister(graph, constants, fuse).run(assignments);
}

}  // namespace synbasin::host
