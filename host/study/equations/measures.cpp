#include "host/study/equations/measures.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

const std::map<std::string, std::size_t> path_functions{
    {"path_max", 1},    {"path_min", 1}, {"path_mean", 1}, {"integral", 1},   {"time_of_max", 1},
    {"time_of_min", 1}, {"value_at", 2}, {"ever", 1},      {"first_time", 1}, {"unwrapped", 1}};

// What a condition compares, where it is made of comparisons by logic.
Ids sides_of(const Graph& graph, Id condition) {
  const auto is_logic = [&](Id id) {
    const Node node = graph[id];
    return (node.op == Op::select || node.op == Op::equal) && is_condition(graph, id) &&
           is_condition(graph, node.operands[0]);
  };
  Ids sides;
  for (const Id id : graph.reachable({condition}, [&](Id at) { return !is_logic(at); })) {
    if (!is_logic(id) && graph[id].compares())
      sides.insert(sides.end(), {graph[id].operands[0], graph[id].operands[1]});
  }
  return sides;
}

Ids states_of(const Graph& graph, const Ids& roots) {
  Ids states = graph.reachable(roots);
  std::erase_if(states, [&](Id id) { return graph[id].op != Op::state; });
  return states;
}

// The values of which `value` is always the greatest.
void list_branches(Graph& graph, Id value, Ids& branches) {
  const bool is_negated = graph[value].op == Op::negate;
  const Node node = graph[is_negated ? graph[value].operands[0] : value];
  if (node.op == (is_negated ? Op::min : Op::max)) {
    for (const int k : {0, 1})
      list_branches(graph, is_negated ? graph.negate(node.operands[k]) : node.operands[k], branches);
  } else if (node.op == Op::fabs && !is_negated) {
    branches.insert(branches.end(), {node.operands[0], graph.negate(node.operands[0])});
  } else {
    branches.push_back(value);
  }
}

}  // namespace

bool PathFunctions::has(const std::string& name) { return path_functions.contains(name); }

// The stand-ins are modes, which no expression has yet: a measure's from 0 up, and an integral's from -1 down.
Id PathFunctions::measure(kernels::MeasureKind kind, Id value, Id third, bool of_time) {
  auto same = std::ranges::find_if(measures_, [&](const Measure& known) {
    return known.kind == kind && known.value == value && known.third == third;
  });
  if (same == measures_.end()) same = measures_.insert(same, {kind, value, third});
  return graph_.mode(2 * static_cast<int>(same - measures_.begin()) + (of_time ? 1 : 0));
}

Id PathFunctions::integral(Id rate) {
  auto same = std::ranges::find(integrands_, rate);
  if (same == integrands_.end()) same = integrands_.insert(same, rate);
  return graph_.mode(-1 - static_cast<int>(same - integrands_.begin()));
}

// The integral of the angle's rate from its start. The angle stands in for that rate until `attach`.
Id PathFunctions::unwrap(Id angle, const Origin& origin) {
  if (graph_[angle].op != Op::state) reject(origin, "unwrapped() takes the name of an angle.");
  for (const auto& [known, i] : unwrapped_) {
    if (i == graph_[angle].index()) return known;
  }
  integrands_.push_back(none);
  return unwrapped_.emplace(graph_.mode(-static_cast<int>(integrands_.size())), graph_[angle].index()).first->first;
}

// A step that suits the state may pass over a whole wave of a sine, or the turns of a function of the time. Integrating
// one puts it under error control. Each integrand is bounded, so that none can stall the solver.
void PathFunctions::integrate_swings(bool has_angles) {
  Graph& g = graph_;
  Ids read;
  for (const Measure& measure : measures_) {
    if (measure.kind != kernels::moment_measure) read.push_back(measure.value);
  }
  for (const Id id : g.reachable(read)) {
    const Node node = g[id];
    if (node.is_leaf() || g.depends(id, on_mode) || !node.changes_in_flight()) continue;
    const bool is_wave = node.op == Op::sin || node.op == Op::cos || node.op == Op::tan;
    if (is_wave && (!g.depends(id, on_state) || !has_angles)) integral(g.make(Op::sin, node.operands[0]));
    const bool may_turn =
        node.op == Op::exp || node.op == Op::tanh || node.op == Op::erf ||
        (node.op == Op::multiply && g.depends(node.operands[0], on_time) && g.depends(node.operands[1], on_time));
    if (may_turn && !g.depends(id, on_state)) integral(g.make(Op::atan, id));
  }
}

// Positive where the condition holds, and continuous if it can be. Its peaks show where it may hold only briefly.
Id PathFunctions::margin_of(Id condition) {
  Graph& g = graph_;
  std::unordered_map<Id, Id> margins;
  const auto margin = [&](Id id) { return margins.contains(id) ? margins.at(id) : g.subtract(id, g.constant(0.5)); };
  for (const Id id : g.reachable({condition})) {
    const Node node = g[id];
    const auto [a, b, c] = node.operands;
    if (node.op == Op::less || node.op == Op::less_equal) margins[id] = g.subtract(b, a);
    if (node.op == Op::equal && g.is(b, 0) && margins.contains(a)) margins[id] = g.negate(margins.at(a));
    if (node.op == Op::select && margins.contains(a) && (g.is(b, 1) || g.is(c, 0)) &&
        margins.contains(g.is(c, 0) ? b : c))
      margins[id] = g.is(c, 0) ? g.make(Op::min, margin(a), margin(b)) : g.make(Op::max, margin(a), margin(c));
  }
  return margin(condition);
}

Id PathFunctions::margin_of_outcome(Id condition) {
  Graph& g = graph_;
  // What ever held is as near to holding as it ever came.
  const Ids with_peaks = g.rewrite({condition}, [&](Id, const Node& node) {
    const auto [a, b, unused] = node.operands;
    if (node.op != Op::equal || a != b || g[a].op != Op::mode || g[a].index() < 0) return none;
    const Id margin = measures_[g[a].index() / 2].value;
    return g.make(Op::less, g.constant(0), measure(kernels::peak_measure, margin, g.constant(0), false));
  });
  return margin_of(with_peaks[0]);
}

Id PathFunctions::time_of_passing(Id margin, Id level) {
  Graph& g = graph_;
  std::map<Id, Id> present;
  for (const Id id : g.reachable({margin})) {
    if (g[id].op != Op::mode || g[id].index() < 0) continue;
    const Measure& read = measures_[g[id].index() / 2];
    if (read.kind != kernels::peak_measure || g[id].index() % 2 != 0) return g.constant(kernels::not_a_number());
    present[id] = read.value;
  }
  const Id now = substitute(g, {margin}, present)[0];
  return measure(kernels::first_time_measure, g.subtract(now, level), g.make(Op::less, level, now), true);
}

Id PathFunctions::call(const std::string& name, const Ids& arguments, Id span, const Origin& origin) {
  Graph& g = graph_;
  if (arguments.size() != path_functions.at(name))
    reject(origin, "{}() takes {} argument{}, not {}.", name, path_functions.at(name), name == "value_at" ? "s" : "",
           arguments.size());
  if (g.any_depends(arguments, on_noise)) reject(origin, "{}() reads a noise, which has no value at one time.", name);
  if (std::ranges::any_of(g.reachable(arguments),
                          [&](Id id) { return g[id].op == Op::mode && !unwrapped_.contains(id); }))
    reject(origin, "{}() cannot hold another function of the whole path.", name);
  if (measures_.size() + integrands_.size() >= limits::measures)
    reject(origin, "the outcomes ask more than the limit of {} things of the path.", limits::measures);
  const Id value = arguments[0];
  if (name == "unwrapped") return unwrap(value, origin);
  if (name == "integral") return integral(value);
  if (name == "path_mean") return g.divide(integral(value), span);
  if (name == "value_at") {
    if (g[arguments[1]].changes_in_flight()) reject(origin, "the time of value_at() must be known before the run.");
    return measure(kernels::moment_measure, value, arguments[1], false);
  }
  if (name == "ever" || name == "first_time") {
    if (!is_condition(g, value)) reject(origin, "{}() needs a condition, such as x < 0.1.", name);
    const Id time = measure(kernels::first_time_measure, margin_of(value), value, true);
    return name == "ever" ? g.make(Op::equal, time, time) : time;
  }
  const bool is_least = name.ends_with("min");
  const bool of_time = name.starts_with("time");
  const Id found = measure(kernels::peak_measure, is_least ? g.negate(value) : value, g.constant(0), of_time);
  return is_least && !of_time ? g.negate(found) : found;
}

Ids PathFunctions::attach(Model& model, Ids& starts, const Ids& outcomes) {
  if (model.size() + integrands_.size() > limits::variables)
    reject({}, "with its integrals, the model has more than the limit of {} variables.", limits::variables);
  std::map<Id, Id> places;
  for (int k = 0; k < std::ssize(integrands_); ++k) {
    places[graph_.mode(-1 - k)] = graph_.state(model.size());
    model.integrals.push_back(model.size());
    model.variables.push_back(fmt::format("integral({})", k + 1));
    model.roles.push_back(kernels::plain_role);
    const auto angle = unwrapped_.find(graph_.mode(-1 - k));
    model.rates.push_back(angle != unwrapped_.end() ? model.rates[angle->second]
                                                    : substitute(graph_, {integrands_[k]}, places)[0]);
    starts.push_back(angle != unwrapped_.end() ? starts[angle->second] : graph_.constant(0));
  }
  for (Measure& measure : measures_) {
    const Ids parts = substitute(graph_, {measure.value, measure.third}, places);
    measure = {measure.kind, parts[0], parts[1]};
  }
  for (int k = 0; k < 2 * std::ssize(measures_); ++k) places[graph_.mode(k)] = graph_.argument(Op::measure, k);
  return substitute(graph_, outcomes, places);
}

void watch_measures(Model& model, std::vector<Measure>& measures) {
  Graph& graph = model.graph;
  std::map<Id, Id> angles;
  for (int i = 0; i < model.size() && !measures.empty(); ++i) {
    const bool leads = std::ranges::count(model.phases, i) > 0 && i != model.phases[0];
    const Id angle = leads ? graph.add(graph.state(i), graph.state(model.phases[0])) : graph.state(i);
    if (model.is_angle(i))
      angles[graph.state(i)] = graph.make(Op::atan2, graph.make(Op::sin, angle), graph.make(Op::cos, angle));
  }
  // A wrapped angle jumps, so it can be no surface.
  const auto switches_on_angle = [&](Id id) {
    const auto is_angle = [&](Id state) { return angles.contains(state); };
    return (graph[id].compares() || graph[id].is_stair()) && std::ranges::any_of(states_of(graph, {id}), is_angle);
  };
  for (Measure& measure : measures) {
    const Ids parts = substitute(graph, {measure.value, measure.third}, angles);
    Ids branches;
    // A wrapped angle peaks where it jumps, and only its kink shows where that is.
    if (measure.kind == kernels::peak_measure && parts[0] == measure.value) list_branches(graph, parts[0], branches);
    if (branches.empty()) branches = {parts[0]};
    measure = {measure.kind, branches[0], parts[1], {branches.begin() + 1, branches.end()}};
    if (measure.kind == kernels::moment_measure) continue;
    // The kernel finds for itself where a condition's own comparisons turn.
    for (const Id id : measure.kind == kernels::peak_measure ? branches : sides_of(graph, measure.third)) {
      if (std::ranges::none_of(graph.reachable({id}), switches_on_angle)) model.watched.push_back(id);
    }
  }
}

bool outlasts_path(const Model& model, const std::vector<Measure>& measures, Id outcome) {
  Ids read = model.graph.reachable({outcome});
  std::erase_if(read, [&](Id id) { return model.graph[id].op != Op::measure; });
  return !read.empty() && states_of(model.graph, {outcome}).empty() && std::ranges::all_of(read, [&](Id id) {
    return measures[model.graph[id].index() / 2].kind == kernels::first_time_measure;
  });
}

int find_angle_out_of_range(const Model& model, const Ids& roots, const Numbers& coordinates) {
  constexpr int places = 4096;
  const Graph& graph = model.graph;
  for (const Id id : graph.reachable(roots)) {
    if (!graph[id].compares() || graph[id].op == Op::equal || graph.depends(id, on_time)) continue;
    const Ids states = states_of(graph, {id});
    const int i = states.size() == 1 ? model.angle_named_by(states[0]) : -1;
    if (i < 0 || std::ranges::any_of(graph.reachable({id}), [&](Id part) { return graph[part].is_argument(); }))
      continue;
    Tape tape(graph, {id});
    tape.choose_member(coordinates);
    Numbers x(model.size());
    std::set<double> seen;
    for (int k = 0; k < places; ++k) {
      x[i] = kernels::full_turn * (k + 0.5) / places - kernels::half_turn;
      seen.insert(tape(0, x)[0]);
    }
    if (seen.size() == 1) return i;
  }
  return -1;
}

}  // namespace synbasin::host
