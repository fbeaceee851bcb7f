#include "host/codegen/writer.hpp"

#include <algorithm>
#include <cmath>

#include "host/codegen/tabled.hpp"

namespace synbasin::host {
namespace {

// Past so many operations a function becomes loops, which are slower to run. So the rates are given more.
constexpr int most_written_in_rates = 1200;
constexpr int most_written = 500;

// A division costs as much as sixteen multiplications, so each divisor that is fixed or shared is inverted once.
Ids share_divisions(Graph& graph, const Ids& roots) {
  std::map<Id, int> uses;
  for (const Id id : graph.reach(roots)) {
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

std::vector<Assignment> into_array(std::string_view array, const Ids& values) {
  std::vector<Assignment> assignments;
  for (const Id value : values) assignments.push_back({fmt::format("{}[{}]", array, assignments.size()), value});
  return assignments;
}

std::string lookup_table(std::string_view name, const std::vector<int>& values) {
  std::string text;
  for (const int value : values) text += fmt::format("\\{:03o}", value);
  return fmt::format("  SB_INLINE static constexpr int {}(int k) {{ return static_cast<unsigned char>(\"{}\"[k]); }}\n",
                     name, text);
}

std::string Writer::rates() {
  const Ids roots = prepare(study_.model.stepped.rates, true);
  cost_ = cost_of(graph_, roots, spellings("p"));
  const bool small = study_.model.size() <= small_model;
  Spellings given = spellings("p");
  std::string table = spell_literals(roots, "1", given);
  std::string body = !small && cost_.instructions > most_written_in_rates
                         ? emit_as_loops(graph_, into_array("out", roots), constants_, true)
                         : "";
  if (body.empty()) body = table + emit(graph_, into_array("out", roots), given, true);
  std::string alone = wrap("rates(Real t, const Real* x, const Real* p, Real* out)", body);
  if (study_.solver.adaptive || study_.model.has_switches()) return alone;
  given = spellings("p[g]");
  table = spell_literals(roots, "Group", given);
  products_ = !small ? 0 : static_cast<int>(std::ranges::count_if(roots, [&](Id id) {
    return graph_[id].op == Op::multiply && !given.contains(id);
  }));
  return alone +
         fmt::format(
             "  template <int Group, class Real, class Taker>\n  SB_INLINE static void group_rates(const Real* t, "
             "const Real (*x)[variables], const Real* const* p, Taker& taker) {{\n{}  }}\n",
             small ? table + emit_for_group(graph_, roots, given)
                   : "    SB_EACH_VECTOR {\n      Real out[variables];\n      rates(t[g], x[g], p[g], out);\n"
                     "      for (int i = 0; i < variables; ++i) taker.take(g, i, out[i]);\n    }\n");
}

std::string Writer::statements(std::vector<Assignment> assignments, bool exact) {
  Ids roots(assignments.size());
  std::ranges::transform(assignments, roots.begin(), &Assignment::value);
  roots = prepare(roots, false, exact);
  for (std::size_t k = 0; k < roots.size(); ++k) assignments[k].value = roots[k];
  const bool is_large =
      study_.model.size() > small_model && cost_of(graph_, roots, spellings("p")).instructions > most_written &&
      std::ranges::all_of(assignments, [](const Assignment& one) { return one.target.starts_with("out["); });
  const std::string loops = is_large ? emit_as_loops(graph_, assignments, constants_, !exact) : "";
  return loops.empty() ? emit(graph_, assignments, spellings("p"), !exact) : loops;
}

std::string Writer::wrap(std::string_view head, const std::string& body, bool outline) const {
  return fmt::format("  template <class Real>\n  {} static void {} {{\n{}  }}\n",
                     outline || study_.model.size() > small_model ? "SB_OUTLINE" : "SB_INLINE", head, body);
}

std::string Writer::per_member(std::string_view name, std::string_view arguments, const std::vector<Assignment>& wanted,
                               Numbers& numbers) const {
  const auto pass = [&](Id id) {
    numbers.push_back(graph_[id].value);
    return fmt::format("numbers[{}]", numbers.size() - 1);
  };
  std::string fixed;
  std::vector<Assignment> assignments;
  Ids roots;
  for (const Assignment& assignment : wanted) {
    if (graph_.value_of(assignment.value)) {
      fixed += fmt::format("    {} = {};\n", assignment.target, pass(assignment.value));
    } else {
      assignments.push_back(assignment);
      roots.push_back(assignment.value);
    }
  }
  std::map<Id, std::string> given;
  for (const Id id : graph_.reach(roots)) {
    if (graph_.value_of(id)) given[id] = pass(id);
  }
  return fmt::format(
      "  SB_INLINE static void {}(const double* coordinates, const double* numbers, {}) {{\n"
      "    using Real [[maybe_unused]] = double;\n{}{}  }}\n",
      name, arguments, fixed, emit(graph_, assignments, given, false));
}

Ids Writer::second_vector() {
  Ids states(study_.model.size());
  for (int i = 0; i < study_.model.size(); ++i) states[i] = graph_.state(study_.model.size() + i);
  return states;
}

Cost Writer::step_cost() const {
  const int n = study_.model.size();
  if (study_.solver.adaptive) return {6 * cost_.flops + 62 * n, 6 * cost_.instructions + 35 * n};
  return {4 * cost_.flops + 13 * n, 4 * cost_.instructions + 7 * n - products_};
}

Ids Writer::prepare(const Ids& original, bool hot, bool exact) {
  Ids roots = exact ? original : fold_signs(graph_, share_divisions(graph_, original));
  for (const Id id : graph_.reach(roots, [&](Id at) { return !graph_[at].changes_in_flight(); })) {
    if (graph_[id].depends != on_member || given_.contains(id) || (!hot && follows_from_constants(id))) continue;
    given_.insert(id);
    constants_.push_back(id);
  }
  return roots;
}

Writer::Spellings Writer::spellings(std::string_view array) const {
  Spellings given;
  for (const Id id : constants_) given.emplace(id, fmt::format("{}[{}]", array, given.size()));
  return given;
}

// Puts the fixed numbers in a table, and returns its declaration. A few can stay in registers, and need none.
std::string Writer::spell_literals(const Ids& roots, std::string_view users, Spellings& given) const {
  Ids numbers = graph_.reach(roots, [&](Id at) { return given_.contains(at); });
  std::erase_if(numbers, [&](Id id) { return !std::isnormal(static_cast<float>(graph_.value_of(id).value_or(0))); });
  if (numbers.size() <= 3) return "";
  std::vector<std::string> literals;
  for (const Id id : numbers) {
    given[id] = fmt::format("(literals[{}] - Real{{}})", literals.size());
    literals.push_back(fmt::format("splat<Literal>({:a})", graph_[id].value));
  }
  return fmt::format("    SB_LITERALS({}, {});\n", users, fmt::join(literals, ", "));
}

bool Writer::follows_from_constants(Id id) const {
  const auto is_given = [&](Id at) { return given_.contains(at); };
  return std::ranges::all_of(graph_.reach({id}, is_given), [&](Id at) {
    return is_given(at) || (graph_[at].op != Op::coordinate && graph_[at].op != Op::normal_quantile);
  });
}

}  // namespace synbasin::host
