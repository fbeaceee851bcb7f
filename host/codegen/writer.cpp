#include "host/codegen/writer.hpp"

#include <algorithm>
#include <cmath>

#include "host/codegen/rewriting.hpp"
#include "host/codegen/tabled.hpp"

namespace synbasin::host {
namespace {

// Past so many operations a function becomes loops, which are slower to run. So the rates are given more.
constexpr int most_written_in_rates = 1200;
constexpr int most_written = 500;

// A sine or a logarithm is some thirty operations, and a step has a copy of the rates for each stage and vector. So
// rates with more such calls than the first number are one function, and past the second the calls are not inlined in
// that.
constexpr int most_calls_in_stage = 3;
constexpr int most_inlined_calls = 64;

// A step has some twenty arrays. Past this, those of the widest vectors are far more than a core's own cache holds, and
// half as many lanes take less than half the time.
constexpr int most_variables_in_widest_vectors = 1500;

bool is_long(const Cost& cost) { return cost.instructions > most_written || cost.calls > most_inlined_calls; }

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

void Writer::add_rates() {
  const Ids roots = prepare(study_.model.stepped.rates, true);
  cost_ = cost_of(graph_, roots, spellings("p"));
  written_.is_small = study_.model.size() <= small_model;
  written_.inlines_functions = cost_.calls <= most_inlined_calls;
  inlines_ = written_.is_small && cost_.calls <= most_calls_in_stage;
  const std::vector<Assignment> rates = into_array("out", roots);
  ModelFunction function{"rates(Real t, const Real* x, const Real* p, Real* out)"};
  if (!written_.is_small && (cost_.instructions > most_written_in_rates || !written_.inlines_functions)) {
    Loops loops = emit_as_loops(graph_, rates, constants_, true, written_.work);
    function.body = std::move(loops.body);
    written_.has_wide_rates = loops.is_wide;
  }
  // A loop has one copy of a function, however often it calls it.
  written_.inlines_functions = written_.inlines_functions || !function.body.empty();
  Spellings given = spellings("p");
  if (function.body.empty()) {
    function.body = emit(graph_, rates, given, true);
    function.fast_body = spell_literals(roots, "1", given);
    function.fast_body += emit(graph_, rates, given, true);
  }
  add(std::move(function));
  written_.has_groups = study_.solver.method == Method::rk4 && !study_.model.has_switches();
  if (!written_.has_groups || !inlines_) return;
  given = spellings("p[g]");
  written_.group_rates = spell_literals(roots, "Group", given);
  written_.group_rates += emit_for_group(graph_, roots, given);
  // The group fuses a rate that is a product into the method's sum, so a kernel that calls out needs both factors.
  Ids factors;
  for (const Id id : roots) {
    const bool is_product = graph_[id].op == Op::multiply && !given_.contains(id);
    factors.insert(factors.end(), {is_product ? graph_[id].operands[0] : id,
                                   is_product ? graph_[id].operands[1] : graph_.constant(1)});
    products_ += is_product ? 1 : 0;
  }
  add({"rate_factors(Real t, const Real* x, const Real* p, Real* out)",
       emit(graph_, into_array("out", factors), spellings("p"), true), ModelFunction::vectors});
}

std::string Writer::statements(std::vector<Assignment> assignments, bool exact) {
  const Ids roots = prepare(values_of(assignments), false, exact);
  for (std::size_t k = 0; k < roots.size(); ++k) assignments[k].value = roots[k];
  const bool is_large =
      study_.model.size() > small_model && is_long(cost_of(graph_, roots, spellings("p"))) &&
      std::ranges::all_of(assignments, [](const Assignment& one) { return one.target.starts_with("out["); });
  const std::string loops = is_large ? emit_as_loops(graph_, assignments, constants_, !exact, written_.work).body : "";
  return loops.empty() ? emit(graph_, assignments, spellings("p"), !exact) : loops;
}

void Writer::add(ModelFunction function) {
  function.is_outlined = function.is_outlined || (!inlines_ && function.callers != ModelFunction::member);
  written_.functions.push_back(std::move(function));
}

void Writer::add_formulas(std::string_view name, const std::vector<Assignment>& assignments,
                          ModelFunction::Callers callers, bool exact) {
  add({fmt::format("{}(Real t, const Real* x, const Real* p, Real* out)", name), statements(assignments, exact),
       callers});
}

void Writer::add_per_member(std::string_view name, std::string_view arguments, const std::vector<Assignment>& wanted,
                            Numbers& numbers) {
  std::map<std::string, std::vector<Assignment>> by_array;
  for (const Assignment& one : wanted) by_array[one.target.substr(0, one.target.find('['))].push_back(one);
  std::string body;
  for (const auto& [array, assignments] : by_array) {
    const Ids roots = values_of(assignments);
    const bool is_large =
        study_.model.size() > small_model && (roots.size() > most_written || is_long(cost_of(graph_, roots, {})));
    const std::string loops = is_large ? emit_as_loops(graph_, assignments, {}, false, written_.work).body : "";
    body += fmt::format("    {{\n{}{}    }}\n",
                        loops.empty() || array == "out" ? "" : fmt::format("    double* const out = {};\n", array),
                        loops.empty() ? emit(graph_, assignments, {}, false) : loops);
  }
  add({fmt::format("{}(const double* coordinates, const double* numbers, {})", name, arguments),
       "    using Real [[maybe_unused]] = double;\n" + move_numbers(body, "numbers", numbers), ModelFunction::member});
}

WrittenModel Writer::finish(std::string shape) {
  written_.shape = std::move(shape);
  written_.constants = static_cast<int>(constants_.size());
  if (study_.model.size() > most_variables_in_widest_vectors) written_.most_vector_bytes = 32;
  written_.single = study_.solver.single;
  written_.divides = cost_.divisions > 0;
  return std::move(written_);
}

Ids Writer::second_vector() {
  Ids states(study_.model.size());
  for (int i = 0; i < study_.model.size(); ++i) states[i] = graph_.argument(Op::tangent, i);
  return states;
}

Cost Writer::step_cost() const {
  const int n = study_.model.size();
  if (study_.solver.adaptive) return {6 * cost_.flops + 62 * n, 6 * cost_.instructions + 35 * n, 6 * cost_.calls};
  return {4 * cost_.flops + 13 * n, 4 * cost_.instructions + 7 * n - products_, 4 * cost_.calls};
}

Ids Writer::prepare(const Ids& original, bool hot, bool exact) {
  return note_constants(exact ? original : share_work(graph_, expand_half_powers(graph_, original)), hot);
}

Ids Writer::note_constants(Ids roots, bool hot) {
  for (const Id id : graph_.reachable(roots, [&](Id at) { return !graph_[at].changes_in_flight(); })) {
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
  Ids numbers = graph_.reachable(roots, [&](Id at) { return given_.contains(at); });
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
  return std::ranges::all_of(graph_.reachable({id}, is_given), [&](Id at) {
    return is_given(at) || (graph_[at].op != Op::coordinate &&
                            (graph_[at].op < Op::gamma_quantile || graph_[at].op > Op::normal_quantile));
  });
}

}  // namespace synbasin::host
