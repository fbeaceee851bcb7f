#include "host/study/noise.hpp"

#include <utility>

#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/model/passes/moments.hpp"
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

// The levels of variable i at which something in its factors may change sign.
Ids turning_levels(Graph& graph, int i, const Ids& factors) {
  Ids levels{graph.constant(0), graph.constant(1), graph.constant(-1)};
  const auto is_fixed = [&](Id id) { return !graph.depends(id, on_state | on_time); };
  for (const Id id : graph.reach(factors)) {
    const Node node = graph[id];
    if ((node.op != Op::add && node.op != Op::subtract) || is_fixed(node.operands[0]) == is_fixed(node.operands[1]))
      continue;
    const Id at_zero = substitute(graph, {id}, {{graph.state(i), graph.constant(0)}})[0];
    const Id slope = differentiate(graph, {id}, graph.state(i))[0];
    if (is_fixed(at_zero) && is_fixed(slope)) levels.push_back(graph.divide(graph.negate(at_zero), slope));
  }
  return levels;
}

// As under a root. A variable that only others' noises need to be positive has no floor, and fails if it goes below.
void find_limits(Study& study) {
  Model& model = study.model;
  const Specimens specimens =
      make_specimens(model.graph, study.starts, study.sampling.probes(), study.solver.t_start, study.solver.t_end);
  std::map<int, Ids> factors;
  for (const auto& column : model.noise.columns) {
    for (const auto& [i, factor] : column) factors[i].push_back(factor);
  }
  Numbers x(model.size());
  for (const auto& [i, own] : factors) {
    const Ids levels = turning_levels(model.graph, i, own);
    Tape tape(model.graph, own);
    const auto has_value_at = [&, i = i](double level) {
      x[i] = level;
      return std::ranges::all_of(tape(study.solver.t_start, x), [](double value) { return std::isfinite(value); });
    };
    for (const Specimen& specimen : std::span(specimens).first(std::min<std::size_t>(specimens.size(), 8))) {
      tape.choose_member(specimen.coordinates);
      std::ranges::transform(specimen.state, x.begin(), [](double value) { return std::abs(value); });
      const Numbers values = evaluate(model.graph, levels, specimen.coordinates);
      for (std::size_t k = 0; k < levels.size(); ++k) {
        const double hair = 1e-9 * (values[k] == 0 ? 1 : std::abs(values[k]));
        const bool above = has_value_at(values[k] + hair);
        // A later level is the model's own, and a number that it only happens to equal must give way.
        if (above != has_value_at(values[k] - hair)) (above ? model.noise.floors : model.noise.ceilings)[i] = levels[k];
      }
    }
  }
}

// A bridge knows nothing of a limit, so the extremes of such a variable are held to it.
void keep_extremes_within_limits(Study& study) {
  Model& model = study.model;
  Graph& graph = model.graph;
  std::map<Id, Id> held;
  for (int m = 0; m < std::ssize(study.measures); ++m) {
    const Id value = study.measures[m].value;
    const bool is_least = graph[value].op == Op::negate;
    const Node variable = graph[is_least ? graph[value].operands[0] : value];
    if (study.measures[m].kind != kernels::peak_measure || variable.op != Op::state) continue;
    const int i = variable.index();
    const Id peak = graph.state(model.size() + 2 * m);
    if (is_least && model.is_species(i)) held[peak] = graph.make(Op::min, graph.constant(0), peak);
    const std::map<int, Id>& limits = is_least ? model.noise.floors : model.noise.ceilings;
    if (limits.contains(i))
      held[peak] = graph.make(Op::min, is_least ? graph.negate(limits.at(i)) : limits.at(i), peak);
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
    // Both w and w[i] stand for the whole array.
    std::string given = as_name(item.text);
    const std::size_t open = given.find('[');
    if (open != std::string::npos &&
        scope.notation().range_of(given.substr(open + 1, given.find_first_of(",]") - open - 1)))
      given.resize(open);
    for (const std::string& name : scope.notation().elements_of(given, item.origin)) {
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

double shortest_spell_of_noise(const Study& study) {
  constexpr int most_moments = 1'000'000;
  Graph graph = study.model.graph;
  const Id wait = time_to_next_moment(graph, study.model.noise.factors());
  double shortest = HUGE_VAL;
  if (wait == none) return shortest;
  Tape tape(graph, {wait});
  tape.choose_member(study.sampling.centre());
  const Solver& solver = study.solver;
  const double hair = 1e-9 * (solver.t_end - solver.t_start) + 1e-14 * std::abs(solver.t_end);
  double last = -HUGE_VAL;
  double t = solver.t_start;
  for (int moments = 0; moments < most_moments && t < solver.t_end; ++moments) {
    // Short strides find the moments that one step of Newton's method would leap over.
    const double stride = std::min(tape(t + hair)[0], (solver.t_end - solver.t_start) / 4096);
    t += hair + stride;
    if (tape(t - hair)[0] > 2 * hair) continue;
    if (t - last > 4 * hair) shortest = std::min(shortest, t - last);
    last = t;
  }
  return shortest;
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
  if (const double spell = shortest_spell_of_noise(study);
      model.has_white_noise() && !study.solver.lacks_dt && spell < 0.999 * study.solver.dt)
    study.warnings.push_back(
        fmt::format("the noise's strength switches twice within {:.3g}, which a step of dt = {:g} can miss. Leave dt "
                    "out, or shorten it.",
                    spell, study.solver.dt));
  find_limits(study);
  keep_extremes_within_limits(study);
  study.findings.push_back(model.is_iterated() ? "Each noise is a new normal draw at each iteration."
                                               : fmt::format("The noise follows {}'s rule, with steps of weak order 2.",
                                                             model.noise.is_ito ? "Itô" : "Stratonovich"));
  for (const auto& [limits, side] : {std::pair{&model.noise.floors, "below"}, {&model.noise.ceilings, "above"}}) {
    if (!limits->empty())
      study.findings.push_back(fmt::format("The noise of {}{} has no value {} some level, so it stops there.",
                                           model.variables[limits->begin()->first],
                                           limits->size() > 1 ? " and others" : "", side));
  }
  if (study.is_judged())
    study.findings.push_back(fmt::format(
        "A member's fate is where the equations without noise lead from its state at t_end{}. "
        "That is a second run, which analysis.fates = false saves.",
        model.is_steady() && model.graph.any_depends(model.rates, on_time) ? ", once their forcing has ended" : ""));
}

}  // namespace synbasin::host
