#include "host/study/study.hpp"

#include <algorithm>
#include <limits>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

const std::vector<std::string> top_keys{"model",      "equations", "samples", "seed",
                                        "parameters", "initial",   "solver",  "analysis"};

int variable_index(const Setting& name, const std::vector<std::string>& variables) {
  const auto found = std::ranges::find(variables, as_name(name.as_text()));
  if (found == variables.end()) {
    reject(name.origin, "{} in {} is not a variable.{}", quote(name.text), name.key, suggest(name.text, variables));
  }
  return static_cast<int>(found - variables.begin());
}

std::vector<Pair> read_pairs(const Setting& reversals, const std::vector<std::string>& variables) {
  std::vector<Pair> pairs;
  const auto watch = [&](int first, int second) {
    if (std::ranges::any_of(pairs,
                            [&](Pair p) { return std::minmax(p.first, p.second) == std::minmax(first, second); }))
      return;
    if (pairs.size() == limits::pairs)
      reject(reversals.origin, "at most {} pairs can be watched. List them.", limits::pairs);
    pairs.push_back({first, second});
  };
  if (reversals.type == Setting::Type::flag) {
    const int count = reversals.as_flag() ? static_cast<int>(variables.size()) : 0;
    for (int first = 0; first < count; ++first) {
      for (int second = first + 1; second < count; ++second) watch(first, second);
    }
    return pairs;
  }
  const auto is_pair = [](const Setting& item) { return item.type == Setting::Type::list && item.items.size() == 2; };
  if (reversals.type != Setting::Type::list || !std::ranges::all_of(reversals.items, is_pair)) {
    reject(reversals.origin, R"(reversals must be true, false or a list of pairs, such as [["x", "y"]].)");
  }
  for (const Setting& pair : reversals.items) {
    const int first = variable_index(pair.items[0], variables);
    const int second = variable_index(pair.items[1], variables);
    if (first == second) reject(pair.origin, "{} cannot overtake itself.", variables[first]);
    watch(first, second);
  }
  return pairs;
}

void read_analysis(Setting& table, Study& study) {
  table.allow_only({"fates", "reversals", "audit"});
  study.fates = table.or_default("fates", Setting::of_flag(true)).as_flag();
  study.pairs =
      read_pairs(table.or_default("reversals", Setting::of_flag(study.model.size() <= 8)), study.model.variables);
  study.audit = table.or_default("audit", Setting::of_flag(false)).as_flag();
  if (study.audit) reject(table.find("audit")->origin, "this version has no audit. Set audit = false.");
}

std::vector<Equation> define_names(const Setting& settings, Scope& scope) {
  const Setting* text = settings.find("equations");
  if (text == nullptr)
    reject(settings.origin, R"(the study has no model. Add model = "..." or equations = """...""".)");
  std::vector<Equation> equations = read_equations(text->as_text(), text->origin);
  for (const Equation& equation : equations) {
    if (equation.is_rate) {
      scope.define_variable(equation);
    } else {
      scope.define_helper(equation);
    }
  }
  for (const Setting& section : settings.items) {
    if (section.key != "parameters" && section.key != "initial") continue;
    for (const Setting& value : section.as_table()) {
      if (section.key == "parameters") {
        scope.define_parameter(value);
      } else {
        scope.define_start(value);
      }
    }
  }
  return equations;
}

// A parameter that nothing uses is a slip of the pen if it was meant to override another.
void check_unused(const Setting& parameters, const Scope& scope, Study& study) {
  for (const Setting& value : parameters.items) {
    if (scope.is_used(value.key)) continue;
    if (std::ranges::count(top_keys, value.key) > 0) {
      reject(value.origin, "{} has become a parameter. Move it above the first [table].", value.key);
    }
    if (value.added) {
      std::vector<std::string> known = parameters.keys();
      std::erase(known, value.key);
      reject(value.origin, "the model has no parameter {}.{}", quote(value.key), suggest(value.key, known));
    }
    if (study.warnings.size() < 20)
      study.warnings.push_back(value.origin.say(fmt::format("nothing uses the parameter {}.", quote(value.key))));
  }
}

void find_species(Study& study) {
  Model& model = study.model;
  for (int i = 0; i < model.size(); ++i) {
    model.species.push_back(vanishes_with(model.graph, model.rates[i], model.graph.state(i)) ? 1 : 0);
  }
  Tape starts(model.graph, study.starts);
  for (const Numbers& probe : study.sampling.probes()) {
    starts.choose_member(probe);
    const Numbers& start = starts();
    for (int i = 0; i < model.size(); ++i) {
      if (start[i] < 0) model.species[i] = 0;
    }
  }
}

}  // namespace

std::vector<Input> Study::inputs() const {
  std::vector<Input> all = parameters;
  for (int i = 0; i < model.size(); ++i) all.push_back({model.variables[i], starts[i]});
  return all;
}

std::vector<Input> Study::inputs_along(int axis) const {
  std::vector<Input> found = inputs();
  std::erase_if(found, [&](const Input& input) { return input.name != sampling.axes[axis].name; });
  return found;
}

Study read_study(Document document) {
  Study study;
  study.document = std::move(document);
  Setting& settings = study.document.settings;
  settings.allow_only(top_keys);
  Sampling& sampling = study.sampling;
  sampling.members = sampling.samples =
      settings.or_default("samples", Setting::of_integer(1)).as_count(1, limits::members);
  sampling.seed =
      settings.or_default("seed", Setting::of_integer(1)).as_count(0, std::numeric_limits<std::int64_t>::max());
  for (const char* section : {"parameters", "initial", "solver", "analysis"}) settings.or_default(section, {});

  Model& model = study.model;
  Values values(model.graph, sampling);
  Scope scope(model.graph, values);
  const std::vector<Equation> equations = define_names(settings, scope);
  model.variables = scope.variables();
  for (const Equation& equation : equations) {
    const Id value = equation.is_rate ? scope.in_flight(equation.right) : scope.value_of(equation.name);
    if (equation.is_rate) model.rates.push_back(value);
  }
  for (const std::string& name : model.variables) study.starts.push_back(scope.value_of(name));
  const Setting& parameters = *settings.find("parameters");
  for (const Setting& value : parameters.items) study.parameters.push_back({value.key, scope.value_of(value.key)});
  study.solver = read_solver(*settings.find("solver"), scope);
  read_analysis(*settings.find("analysis"), study);
  check_unused(parameters, scope, study);
  values.check_requirements();
  if (sampling.samples > 1 && !sampling.is_random()) {
    study.warnings.emplace_back("no input is random, so the samples are all the same.");
  }
  find_species(study);
  model.derive();
  return study;
}

}  // namespace synbasin::host
