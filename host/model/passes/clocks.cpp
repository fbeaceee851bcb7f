#include "host/model/passes/clocks.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {

void substitute_clocks(Model& model, const Ids& starts, double t_start) {
  Graph& graph = model.graph;
  const Ids read = graph.reachable(model.all_parts());
  std::set<int> jumping;
  for (const Event& event : model.events) {
    for (const auto& change : event.changes) jumping.insert(change.first);
  }
  std::map<Id, Id> readings;
  for (int i = 0; i < model.size(); ++i) {
    const Id rate = model.rates[i];
    if (model.roles[i] != kernels::plain_role || graph[rate].changes_in_flight() || graph.is(rate, 0) ||
        jumping.contains(i) || !std::ranges::binary_search(read, graph.state(i)))
      continue;
    model.clocks.push_back(i);
    const Id elapsed = graph.subtract(graph.time(), graph.constant(t_start));
    readings[graph.state(i)] = graph.add(starts[i], graph.multiply(rate, elapsed));
  }
  if (readings.empty()) return;
  model.rates = substitute(graph, model.rates, readings);
  for (Event& event : model.events) {
    event.trigger = substitute(graph, {event.trigger}, readings)[0];
    for (auto& change : event.changes) change.second = substitute(graph, {change.second}, readings)[0];
  }
}

void substitute_schedules(Model& model, const Ids& starts, double t_start, const std::vector<Numbers>& members) {
  Graph& g = model.graph;
  for (Event& event : model.events) {
    const Id trigger = event.trigger;
    if (event.kind != Event::Kind::when || (g[trigger].op != Op::less && g[trigger].op != Op::less_equal)) continue;
    const Id lateness = argument_of(g, g[trigger]);
    for (const auto& [i, value] : event.changes) {
      const Id due = g.state(i);
      const Id period = substitute(g, {value}, {{due, g.constant(0)}})[0];
      const Id first = g.negate(substitute(g, {lateness}, {{due, starts[i]}, {g.time(), g.constant(0)}})[0]);
      const auto meddles = [&, target = i](const Event& other) {
        return &other != &event && (std::ranges::count(other.changes, target, &std::pair<int, Id>::first) > 0 ||
                                    std::ranges::binary_search(g.reachable({other.trigger}), trigger));
      };
      const auto is_ahead = [&](const Numbers& member) {
        const Numbers times = evaluate(g, {first, period}, member);
        return times[0] > t_start && times[1] > 0;
      };
      if (!g.is(model.rates[i], 0) || !g.is(differentiate(g, {value}, due)[0], 1) ||
          !g.is(differentiate(g, {lateness}, due)[0], -1) || !g.is(differentiate(g, {lateness}, g.time())[0], 1) ||
          g[period].changes_in_flight() || g[first].changes_in_flight() || has_jumps(g, {lateness, value}) ||
          std::ranges::any_of(model.events, meddles) || !std::ranges::all_of(members, is_ahead))
        continue;
      const Id periods = g.make(Op::floor, g.divide(g.subtract(g.time(), first), period));
      const Id count = g.multiply(g.make(Op::less_equal, first, g.time()), g.add(periods, g.constant(1)));
      const Id reading = g.add(starts[i], g.multiply(period, count));
      model.rates = substitute(g, model.rates, {{due, reading}});
      for (Event& other : model.events) {
        other.trigger = substitute(g, {other.trigger}, {{due, reading}})[0];
        for (auto& change : other.changes) {
          // The event itself reads the time that it is about to put off.
          if (change.first != i)
            change.second =
                substitute(g, {change.second}, {{due, &other == &event ? g.subtract(reading, period) : reading}})[0];
        }
      }
      event.kind = Event::Kind::every;
      event.trigger = count;
      event.first_count = g.constant(0);
      event.period = period;
      model.clocks.push_back(i);
      break;
    }
  }
}

Ids periods_within(Graph& graph, const Ids& roots) {
  const std::map<Op, double> periods{
      {Op::sin, kernels::full_turn}, {Op::cos, kernels::full_turn}, {Op::tan, kernels::half_turn}, {Op::floor, 1}};
  Ids found;
  for (const Id id : graph.reachable(roots)) {
    const Node node = graph[id];
    if (!periods.contains(node.op) || !graph.depends(id, on_time)) continue;
    const Id slope = differentiate(graph, {node.operands[0]}, graph.time())[0];
    if (graph[slope].changes_in_flight() || graph.is(slope, 0)) continue;
    const Id period = graph.divide(graph.constant(periods.at(node.op)), graph.make(Op::fabs, slope));
    if (std::ranges::count(found, period) == 0) found.push_back(period);
  }
  return found;
}

}  // namespace synbasin::host
