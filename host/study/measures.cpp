#include "host/study/measures.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

const std::map<std::string, std::size_t> path_functions{{"path_max", 1}, {"path_min", 1},    {"path_mean", 1},
                                                        {"integral", 1}, {"time_of_max", 1}, {"time_of_min", 1},
                                                        {"value_at", 2}, {"ever", 1},        {"first_time", 1}};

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

// Positive where the condition holds, and continuous if it can be. Its peaks show where it may hold only briefly.
Id PathFunctions::margin_of(Id condition) {
  Graph& g = graph_;
  std::unordered_map<Id, Id> margins;
  const auto margin = [&](Id id) { return margins.contains(id) ? margins.at(id) : g.subtract(id, g.constant(0.5)); };
  for (const Id id : g.reach({condition})) {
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

Id PathFunctions::call(const std::string& name, const Ids& arguments, Id span, const Origin& origin) {
  Graph& g = graph_;
  if (arguments.size() != path_functions.at(name))
    reject(origin, "{}() takes {} argument{}, not {}.", name, path_functions.at(name), name == "value_at" ? "s" : "",
           arguments.size());
  if (g.any_depends(arguments, on_mode)) reject(origin, "{}() cannot hold another function of the whole path.", name);
  if (measures_.size() + integrands_.size() >= limits::measures)
    reject(origin, "the outcomes ask more than the limit of {} things of the path.", limits::measures);
  const Id value = arguments[0];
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
    model.rates.push_back(integrands_[k]);
    starts.push_back(graph_.constant(0));
  }
  for (int k = 0; k < 2 * std::ssize(measures_); ++k) places[graph_.mode(k)] = graph_.state(model.size() + k);
  return substitute(graph_, outcomes, places);
}

}  // namespace synbasin::host
