#include "host/codegen/generate.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/codegen/emit.hpp"
#include "host/study/sweep.hpp"
#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Up to this many variables, loops are unrolled and the right-hand side is inlined.
constexpr int small_model = 12;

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

std::vector<Assignment> into_array(std::string_view array, const Ids& values) {
  std::vector<Assignment> assignments;
  for (const Id value : values) assignments.push_back({fmt::format("{}[{}]", array, assignments.size()), value});
  return assignments;
}

// A table as a string literal, which device code can index and the compiler can fold.
template <class Values>
std::string lookup(std::string_view head, const Values& values) {
  std::string text;
  for (const int value : values) text += fmt::format("\\{:03o}", value);
  return fmt::format("  SB_INLINE static constexpr {}(int k) {{ return static_cast<unsigned char>(\"{}\"[k]); }}\n",
                     head, text);
}

class Writer {
 public:
  explicit Writer(const Study& study) : study_(study), graph_(study.model.graph) {}

  // Called first: it decides what is worked out once for each member. Later functions reuse that where they can.
  std::string rates() {
    const Ids roots = prepare(study_.model.rates, true);
    cost_ = cost_of(graph_, roots, spellings("p"));
    const bool small = study_.model.size() <= small_model;
    Spellings given = spellings("p");
    std::string table = spell_literals(roots, "1", given);
    const std::string alone = wrap("rates(Real t, const Real* x, const Real* p, Real* out)",
                                   table + emit(graph_, into_array("out", roots), given, true));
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

  std::string function(std::string_view head, std::vector<Assignment> assignments) {
    Ids roots(assignments.size());
    std::ranges::transform(assignments, roots.begin(), &Assignment::value);
    roots = prepare(roots, false);
    for (std::size_t k = 0; k < roots.size(); ++k) assignments[k].value = roots[k];
    return wrap(head, emit(graph_, assignments, spellings("p"), true));
  }

  // Of the coordinates, in double precision. Its numbers come at run time, so a change of ranges needs no new kernel.
  std::string per_member(std::string_view name, std::string_view arguments, const std::vector<Assignment>& wanted,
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

  // The Jacobian times the vector that follows the state.
  Ids tangent() {
    const Model& model = study_.model;
    Ids rows(model.size(), graph_.constant(0));
    for (const auto& [row, column, value] : model.jacobian)
      rows[row] = graph_.add(rows[row], graph_.multiply(value, graph_.state(model.size() + column)));
    return rows;
  }

  // Of one step: the method's evaluations of the rates, and its own sums for each variable.
  [[nodiscard]] Cost step_cost() const {
    const int n = study_.model.size();
    if (study_.solver.adaptive) return {6 * cost_.flops + 62 * n, 6 * cost_.instructions + 35 * n};
    return {4 * cost_.flops + 13 * n, 4 * cost_.instructions + 7 * n - products_};
  }

  [[nodiscard]] const Ids& constants() const { return constants_; }

 private:
  using Spellings = std::map<Id, std::string>;

  // Makes the roots cheaper, and notes the constants that they need.
  Ids prepare(const Ids& original, bool hot) {
    Ids roots = fold_signs(graph_, share_divisions(graph_, original));
    for (const Id id : graph_.reach(roots, [&](Id at) { return !graph_[at].changes_in_flight(); })) {
      if (graph_[id].depends != on_member || given_.contains(id) || (!hot && follows_from_constants(id))) continue;
      given_.insert(id);
      constants_.push_back(id);
    }
    return roots;
  }

  [[nodiscard]] Spellings spellings(std::string_view array) const {
    Spellings given;
    for (const Id id : constants_) given.emplace(id, fmt::format("{}[{}]", array, given.size()));
    return given;
  }

  // Puts the fixed numbers in a table, and returns its declaration. A few can stay in registers, and need none.
  std::string spell_literals(const Ids& roots, std::string_view users, Spellings& given) const {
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

  [[nodiscard]] std::string wrap(std::string_view head, const std::string& body) const {
    return fmt::format("  template <class Real>\n  {} static void {} {{\n{}  }}\n",
                       study_.model.size() <= small_model ? "SB_INLINE" : "SB_OUTLINE", head, body);
  }

  [[nodiscard]] bool follows_from_constants(Id id) const {
    const auto is_given = [&](Id at) { return given_.contains(at); };
    return std::ranges::all_of(graph_.reach({id}, is_given), [&](Id at) {
      return is_given(at) || (graph_[at].op != Op::coordinate && graph_[at].op != Op::normal_quantile);
    });
  }

  const Study& study_;
  Graph graph_;
  Cost cost_;
  int products_ = 0;  // rates whose last operation RK4 can fuse with a sum of its own
  Ids constants_;
  std::set<Id> given_;  // the same
};

std::string write_model(const Study& study, Program& program) {
  Numbers& numbers = program.numbers;
  const Model& model = study.model;
  const bool judged = study.is_judged();
  std::vector<Assignment> jacobian;
  for (const JacobianEntry& entry : model.jacobian) {
    if (judged && !model.is_forced())
      jacobian.push_back({fmt::format("out[{}]", entry.row * model.size() + entry.column), entry.value});
  }
  Writer writer(study);
  std::string body = writer.rates();
  body += writer.function("invasion(Real t, const Real* x, const Real* p, Real* out)",
                          into_array("out", judged ? model.invasion : Ids{}));
  body += writer.function("jacobian(const Real* x, const Real* p, Real* out)", jacobian);
  body += writer.function("tangent(Real t, const Real* x, const Real* p, Real* out)",
                          into_array("out", judged || study.solver.adaptive ? writer.tangent() : Ids{}));
  std::vector<Assignment> inputs = into_array("p", writer.constants());
  std::ranges::copy(into_array("x", study.starts), std::back_inserter(inputs));
  body += writer.per_member("inputs", "double* p, double* x", inputs, numbers);
  const bool forced = judged && model.is_forced();
  body += writer.per_member("forcing", "double* out", into_array("out", forced ? Ids{model.forcing_period} : Ids{}),
                            numbers);
  Ids outcomes;
  for (const Input& outcome : study.outcomes) outcomes.push_back(outcome.value);
  body += writer.per_member("measure", "double t, const double* x, double* out", into_array("out", outcomes), numbers);

  const bool divides = std::ranges::any_of(model.graph.reach(model.rates), [&](Id id) {
    const Node node = model.graph[id];
    return (node.op == Op::divide || node.op == Op::sqrt) &&
           model.graph[node.operands[node.op == Op::divide ? 1 : 0]].changes_in_flight();
  });
  program.cost = writer.step_cost();
  std::vector<int> firsts;
  std::vector<int> seconds;
  for (const Pair& pair : study.pairs) {
    firsts.push_back(pair.first);
    seconds.push_back(pair.second);
  }
  body += lookup("int role", model.roles) + lookup("int first", firsts) + lookup("int second", seconds);
  return fmt::format(
      "namespace synbasin::kernels {{\nstruct Generated {{\n  using Scalar = {};\n"
      "  static constexpr int variables = {}, constants = {}, coordinates = {}, pairs = {}, outcomes = {}, legs = {};\n"
      "  static constexpr bool fates = {}, autonomous = {}, forced = {}, adaptive = {}, divides = {};\n{}"
      "  SB_INLINE static constexpr bool is_species(int k) {{ return role(k) == species_role; }}\n"
      "  SB_INLINE static constexpr bool is_angle(int k) {{ return role(k) == angle_role; }}\n"
      "}};\n}}\n#define SB_MODEL synbasin::kernels::Generated\n",
      study.solver.single ? "float" : "double", model.size(), writer.constants().size(),
      study.sampling.coordinates.size(), study.pairs.size(), outcomes.size(), program.shape.legs, study.fates,
      model.is_autonomous(), forced, study.solver.adaptive, divides, body);
}

void append_file(std::string& text, std::string_view path, std::set<std::string_view>& seen) {
  if (!seen.insert(path).second) return;
  constexpr std::string_view include = "#include \"";
  for (const std::string_view line : split(embedded_files().at(path), '\n')) {
    if (line.starts_with(include)) {
      append_file(text, line.substr(include.size(), line.rfind('"') - include.size()), seen);
    } else if (line != "#pragma once") {
      text.append(line).push_back('\n');
    }
  }
}

}  // namespace

kernels::Plan Program::plan() const {
  kernels::Plan plan = schedule;
  plan.coordinates = coordinates.data();
  plan.numbers = numbers.data();
  return plan;
}

std::string flatten(std::string_view prelude, const std::string& middle, std::string_view entry, bool small) {
  std::string text = small ? "#define SB_SMALL_MODEL\n" : "";
  std::set<std::string_view> seen;
  for (const std::string_view file : {prelude, {"kernels/sampling/sampler.hpp"}, {"kernels/core/record.hpp"}})
    append_file(text, file, seen);
  text += middle;
  append_file(text, entry, seen);
  return text;
}

std::string Program::source(std::string_view prelude, std::string_view entry) const {
  return flatten(prelude, model, entry, shape.variables <= small_model);
}

Program generate(const Study& study) {
  if (!study.lack.empty()) throw InputError(study.lack);
  const Sweep sweep(study);
  Program program;
  program.coordinates = study.sampling.coordinates;
  program.shape = {study.model.size(), study.fates ? study.model.size() : 0, static_cast<int>(study.pairs.size()),
                   static_cast<int>(study.outcomes.size()), study.is_judged() && sweep.moving ? 3 : 1};
  program.schedule = study.sampling.plan();
  program.schedule.stop_early = study.outcomes.empty();
  program.numbers = study.sampling.lookups;
  program.schedule.centre = program.numbers.size();
  program.numbers.insert(program.numbers.end(), sweep.centre.begin(), sweep.centre.end());
  program.model = write_model(study, program);
  program.adaptive = study.solver.adaptive;
  program.single = study.solver.single;
  study.solver.schedule(program.schedule);
  return program;
}

}  // namespace synbasin::host
