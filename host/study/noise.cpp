#include "host/study/noise.hpp"

#include <utility>

#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/model/passes/specimens.hpp"
#include "host/study/scope.hpp"
#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

Ids noises_in(const Graph& graph, const Ids& roots) {
  Ids found = graph.reach(roots, [&](Id id) { return !graph.depends(id, on_mode); });
  std::erase_if(found, [&](Id id) { return graph[id].op != Op::mode || graph[id].index() < Noise::first_leaf; });
  return found;
}

// Whether no noise stands in a function, a comparison, a divisor or a product with another.
bool is_linear_in_noise(const Graph& graph, Id rate) {
  const auto has_noise = [&](Id id) { return id != none && graph.depends(id, on_mode); };
  return std::ranges::all_of(graph.reach({rate}, std::not_fn(has_noise)), [&](Id id) {
    const auto [a, b, unused] = graph[id].operands;
    const Op op = graph[id].op;
    return !has_noise(id) || op <= Op::subtract || (op == Op::multiply && !(has_noise(a) && has_noise(b))) ||
           (op == Op::divide && !has_noise(b)) || (op == Op::select && !has_noise(a));
  });
}

void take_columns(Study& study, int i, Id rate) {
  Model& model = study.model;
  const Ids leaves = noises_in(model.graph, {rate});
  if (!is_linear_in_noise(model.graph, rate)) {
    reject(study.document.settings.find("equations")->origin,
           "the rate of {} is not linear in the noise {}. A white noise can only be added, times some factor.",
           model.variables[i], model.noise.names[model.graph[leaves[0]].index() - Noise::first_leaf]);
  }
  for (const Id leaf : leaves)
    model.noise.columns[model.graph[leaf].index() - Noise::first_leaf][i] = differentiate(model.graph, {rate}, leaf)[0];
}

// As under a root. A variable that only others' noises need to be positive has no floor, and fails if it goes below.
void find_floors(Study& study) {
  Model& model = study.model;
  const Specimens specimens =
      make_specimens(model.graph, study.starts, study.sampling.probes(), study.solver.t_start, study.solver.t_end);
  std::map<int, Ids> factors;
  for (const auto& column : model.noise.columns) {
    for (const auto& [i, factor] : column) factors[i].push_back(factor);
  }
  Numbers x(model.size());
  for (const auto& [i, own] : factors) {
    Tape tape(model.graph, own);
    const auto has_value_at = [&, i = i](double level) {
      x[i] = level;
      return std::ranges::all_of(tape(study.solver.t_start, x), [](double value) { return std::isfinite(value); });
    };
    for (const Specimen& specimen : std::span(specimens).first(std::min<std::size_t>(specimens.size(), 8))) {
      tape.choose_member(specimen.coordinates);
      std::ranges::transform(specimen.state, x.begin(), [](double value) { return std::abs(value); });
      if (!has_value_at(0) || has_value_at(-1e-9)) continue;
      model.noise.floored.push_back(i);
      break;
    }
  }
}

// A bridge knows nothing of a floor, so the least of such a variable is held to it.
void keep_least_above_zero(Study& study) {
  Model& model = study.model;
  Graph& graph = model.graph;
  std::map<Id, Id> held;
  for (int m = 0; m < std::ssize(study.measures); ++m) {
    const Node value = graph[study.measures[m].value];
    if (study.measures[m].kind != kernels::peak_measure || value.op != Op::negate ||
        graph[value.operands[0]].op != Op::state)
      continue;
    const int i = graph[value.operands[0]].index();
    const Id peak = graph.state(model.size() + 2 * m);
    if (model.is_species(i) || std::ranges::count(model.noise.floored, i) > 0)
      held[peak] = graph.make(Op::min, graph.constant(0), peak);
  }
  for (Input& outcome : study.outcomes) outcome.value = substitute(graph, {outcome.value}, held)[0];
}

}  // namespace

void declare_noise(Study& study, Scope& scope) {
  const Setting& settings = study.document.settings;
  Noise& noise = study.model.noise;
  const Setting* list = settings.find("noise");
  for (const Setting& item : list != nullptr ? list->as_list() : std::vector<Setting>{}) {
    if (as_name(item.as_text()).empty()) reject(item.origin, "{} is not a name.", quote(item.text));
    for (const std::string& name : scope.notation().elements_of(as_name(item.text), item.origin)) {
      scope.define_noise(name, item.origin, Noise::leaf(study.model.graph, static_cast<int>(noise.names.size())));
      noise.names.push_back(name);
    }
  }
  if (const Setting* calculus = settings.find("calculus")) {
    if (noise.names.empty()) reject(calculus->origin, R"(calculus goes with noise = ["w"].)");
    noise.is_ito = calculus->as_choice({"ito", "stratonovich"}) == 0;
  }
  if (noise.names.empty()) return;
  // A hash spreads it, so a Sobol point would do no better.
  const auto sampler = std::exchange(study.sampling.sampler, kernels::Coordinate::draw);
  noise.key = study.sampling.add_draw("(noise)");
  study.sampling.sampler = sampler;
}

void separate_motion(Study& study, const Ids& right_sides, bool is_map) {
  Model& model = study.model;
  Graph& graph = model.graph;
  std::map<Id, Id> silence;
  for (const Id leaf : noises_in(graph, right_sides)) silence[leaf] = graph.constant(0);
  for (int j = 0; j < std::ssize(model.noise.names); ++j) {
    if (!silence.contains(Noise::leaf(graph, j)) && !model.noise.names[j].ends_with(']'))
      study.warnings.push_back(fmt::format("nothing uses the noise {}.", quote(model.noise.names[j])));
  }
  model.rates = model.is_noisy() ? substitute(graph, right_sides, silence) : right_sides;
  model.noise.columns.resize(is_map ? 0 : model.noise.names.size());
  if (is_map) model.next = right_sides;
  for (int i = 0; i < std::ssize(right_sides); ++i) {
    if (is_map) model.rates[i] = graph.subtract(model.rates[i], graph.state(i));
    if (!is_map && model.is_noisy()) take_columns(study, i, right_sides[i]);
  }
}

void complete_noise(Study& study) {
  Model& model = study.model;
  if (model.is_smooth()) return;
  const Setting& settings = study.document.settings;
  for (const char* key : {"events", "linearise_at", "shock", "starts"}) {
    const bool suits_map = std::string_view(key).starts_with('s');
    if (const Setting* other = settings.find(key);
        other != nullptr && (model.is_noisy() || !suits_map) &&
        !(other->type == Setting::Type::list && other->key == "events" && other->items.empty()))
      reject(other->origin, "{} does not go with {}.{}", key, model.is_noisy() ? "noise" : "a map",
             key[0] == 'e' && model.is_iterated() ? " Write the change with if()." : "");
  }
  if (model.is_iterated() && study.solver.single && study.is_judged())
    reject(settings.find("solver")->origin,
           "in single precision, rounding gives a map cycles of its own. Use double, or fates = false.");
  for (const Input& outcome : study.outcomes) {
    if (!noises_in(model.graph, {outcome.value}).empty())
      reject(settings.find("outcomes")->origin, "the outcome {} reads a noise, which has no value at one time.",
             outcome.name);
  }
  for (int i = static_cast<int>(model.next.size()); i < model.size() && model.is_iterated(); ++i)
    model.next.push_back(model.graph.add(model.graph.state(i), model.rates[i]));
  if (!model.is_noisy()) return;
  if (!study.unwrapped.empty())
    reject(settings.find("outcomes")->origin,
           "unwrapped() does not go with noise. Leave the variable out of angles, and it keeps its turns.");
  find_floors(study);
  keep_least_above_zero(study);
  study.findings.push_back(model.is_iterated() ? "Each noise is a new normal draw at each iteration."
                                               : fmt::format("The noise follows {}'s rule, with steps of weak order 2.",
                                                             model.noise.is_ito ? "Itô" : "Stratonovich"));
  if (!model.noise.floored.empty())
    study.findings.push_back(fmt::format("The noise of {}{} has no value below zero, so it stops there.",
                                         model.variables[model.noise.floored[0]],
                                         model.noise.floored.size() > 1 ? " and others" : ""));
  if (study.is_judged())
    study.findings.emplace_back("A member's fate is where the equations without noise lead from its state at t_end.");
}

}  // namespace synbasin::host
