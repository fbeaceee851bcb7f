#include "host/motions/map_events.hpp"

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

Ids at_state(Graph& graph, const Ids& roots, const Ids& state, Id time) {
  std::map<Id, Id> leaves{{graph.time(), time}};
  for (int i = 0; i < std::ssize(state); ++i) leaves[graph.state(i)] = state[i];
  return substitute(graph, roots, leaves);
}

// Each event that another can set off may make the chain one longer.
int longest_chain(Model& model) {
  const auto is_set_off = [&](const Event& event) {
    const Ids read = model.graph.reachable({event.trigger});
    return std::ranges::any_of(model.events, [&](const Event& other) {
      return &other != &event && std::ranges::any_of(other.changes, [&](const auto& change) {
        return std::ranges::binary_search(read, model.graph.state(change.first));
      });
    });
  };
  return 1 + static_cast<int>(std::ranges::count_if(model.events, is_set_off));
}

// As in a flow, events that are due together fire in the order written, and before any that they set off.
Ids fire_events(Model& model, const Ids& triggers, Ids counts, Ids state, Id time) {
  Graph& graph = model.graph;
  for (int links = longest_chain(model); links > 0; --links) {
    const Ids before = state;
    const Ids risen = at_state(graph, triggers, state, time);
    for (std::size_t e = 0; e < triggers.size(); ++e) {
      const Event& event = model.events[e];
      Id is_due = graph.make(Op::less, counts[e], risen[e]);
      if ((event.traits & kernels::cancellable_trait) != 0)
        is_due = graph.multiply(is_due, at_state(graph, {triggers[e]}, state, time)[0]);
      Ids values;
      for (const auto& change : event.changes) values.push_back(change.second);
      values = at_state(graph, values, (event.traits & kernels::from_trigger_trait) != 0 ? before : state, time);
      for (std::size_t k = 0; k < values.size(); ++k) {
        Id& target = state[event.changes[k].first];
        target = graph.select(is_due, values[k], target);
      }
    }
    counts = risen;
  }
  return state;
}

}  // namespace

Ids with_events(Model& model, const Ids& next) {
  if (model.events.empty()) return next;
  Graph& graph = model.graph;
  const Id start = graph.constant(model.t_start);
  Ids state;
  for (int i = 0; i < model.size(); ++i) state.push_back(graph.state(i));
  Ids triggers;
  for (const Event& event : model.events) triggers.push_back(event.trigger);

  // What is due at t_start acts before the first iteration.
  Ids counts = at_state(graph, triggers, state, start);
  bool may_be_due = false;
  for (std::size_t e = 0; e < counts.size(); ++e) {
    const Id given = model.events[e].first_count;
    const Id before = graph.select(graph.make(Op::less, given, graph.constant(0)), counts[e], given);
    may_be_due = may_be_due || before != counts[e];
    counts[e] = before;
  }
  if (may_be_due) {
    const Ids fired = fire_events(model, triggers, counts, state, start);
    const Id is_first = graph.make(Op::less, graph.time(), graph.constant(model.t_start + 0.5));
    for (int i = 0; i < model.size(); ++i) state[i] = graph.select(is_first, fired[i], state[i]);
  }
  return fire_events(model, triggers, at_state(graph, triggers, state, graph.time()),
                     at_state(graph, next, state, graph.time()), graph.add(graph.time(), graph.constant(1)));
}

}  // namespace synbasin::host
