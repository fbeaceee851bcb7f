#include "host/backend/generate.hpp"

#include <algorithm>
#include <set>

#include "host/backend/emit.hpp"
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

  // The first function decides what is worked out once for each member. Later ones reuse that where they can.
  std::string function(std::string_view head, std::vector<Assignment> assignments, bool hot) {
    Ids roots(assignments.size());
    std::ranges::transform(assignments, roots.begin(), &Assignment::value);
    roots = share_divisions(graph_, roots);
    for (std::size_t k = 0; k < roots.size(); ++k) assignments[k].value = roots[k];
    for (const Id id : graph_.reach(roots, [&](Id at) { return !graph_[at].changes_in_flight(); })) {
      if (graph_[id].depends != on_member || given_.contains(id) || (!hot && follows_from_constants(id))) continue;
      given_[id] = fmt::format("p[{}]", constants_.size());
      constants_.push_back(id);
    }
    return fmt::format("  template <class Real>\n  {} static void {} {{\n{}  }}\n",
                       study_.model.size() <= small_model ? "SB_INLINE" : "SB_OUTLINE", head,
                       emit(graph_, assignments, given_, true));
  }

  // Its numbers come at run time, so that a change of starts or ranges needs no new kernel.
  std::string inputs(Numbers& numbers) const {
    std::vector<Assignment> assignments = into_array("p", constants_);
    std::map<Id, std::string> given;
    const auto pass = [&](Id id) {
      numbers.push_back(graph_[id].value);
      return fmt::format("numbers[{}]", numbers.size() - 1);
    };
    std::string fixed;
    Ids roots = constants_;
    for (const Assignment& start : into_array("x", study_.starts)) {
      if (graph_.value_of(start.value)) {
        fixed += fmt::format("    {} = {};\n", start.target, pass(start.value));
      } else {
        assignments.push_back(start);
        roots.push_back(start.value);
      }
    }
    for (const Id id : graph_.reach(roots)) {
      if (graph_.value_of(id)) given[id] = pass(id);
    }
    return fmt::format(
        "  SB_INLINE static void inputs(const double* coordinates, const double* numbers, double* p, double* x) {{\n"
        "    using Real [[maybe_unused]] = double;\n{}{}  }}\n",
        fixed, emit(graph_, assignments, given, false));
  }

  [[nodiscard]] std::size_t constants() const { return constants_.size(); }

 private:
  [[nodiscard]] bool follows_from_constants(Id id) const {
    const auto is_given = [&](Id at) { return given_.contains(at); };
    return std::ranges::all_of(graph_.reach({id}, is_given), [&](Id at) {
      return is_given(at) || (graph_[at].op != Op::coordinate && graph_[at].op != Op::normal_quantile);
    });
  }

  const Study& study_;
  Graph graph_;
  Ids constants_;
  std::map<Id, std::string> given_;
};

std::string write_model(const Study& study, Numbers& numbers) {
  const Model& model = study.model;
  const bool judged = study.fates && model.is_autonomous();
  std::vector<Assignment> jacobian;
  for (const JacobianEntry& entry : model.jacobian) {
    if (judged) jacobian.push_back({fmt::format("out[{}]", entry.row * model.size() + entry.column), entry.value});
  }
  Writer writer(study);
  std::string body =
      writer.function("rates(Real t, const Real* x, const Real* p, Real* out)", into_array("out", model.rates), true);
  body += writer.function("invasion(Real t, const Real* x, const Real* p, Real* out)",
                          into_array("out", judged ? model.invasion : Ids{}), false);
  body += writer.function("jacobian(const Real* x, const Real* p, Real* out)", jacobian, false);
  body += writer.inputs(numbers);

  std::vector<int> firsts;
  std::vector<int> seconds;
  for (const Pair& pair : study.pairs) {
    firsts.push_back(pair.first);
    seconds.push_back(pair.second);
  }
  body += lookup("bool is_species", model.species) + lookup("int first", firsts) + lookup("int second", seconds);
  return fmt::format(
      "namespace synbasin::kernels {{\nstruct Generated {{\n  using Scalar = {};\n"
      "  static constexpr int variables = {}, constants = {}, coordinates = {}, pairs = {};\n"
      "  static constexpr bool fates = {}, autonomous = {};\n{}}};\n}}\n#define SB_MODEL "
      "synbasin::kernels::Generated\n",
      study.solver.single ? "float" : "double", model.size(), writer.constants(), study.sampling.coordinates.size(),
      study.pairs.size(), study.fates, model.is_autonomous(), body);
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

std::string Program::source(std::string_view prelude, std::string_view entry) const {
  std::string text = shape.variables <= small_model ? "#define SB_SMALL_MODEL\n" : "";
  std::set<std::string_view> seen;
  append_file(text, prelude, seen);
  append_file(text, "kernels/sampler.hpp", seen);
  text += model;
  append_file(text, entry, seen);
  return text;
}

Program generate(const Study& study) {
  Program program;
  program.numbers = study.sampling.lookups;
  program.coordinates = study.sampling.coordinates;
  program.model = write_model(study, program.numbers);
  program.shape = {study.model.size(), study.fates ? study.model.size() : 0, static_cast<int>(study.pairs.size())};
  program.schedule = study.sampling.plan();
  program.single = study.solver.single;
  study.solver.schedule(program.schedule);
  return program;
}

}  // namespace synbasin::host
