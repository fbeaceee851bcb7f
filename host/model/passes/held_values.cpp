#include "host/model/passes/held_values.hpp"

#include "host/model/calculus.hpp"
#include "kernels/fates/held_values.hpp"

namespace synbasin::host {
namespace {

// For one parameter. An event such as k = 2*k makes another each time that it fires.
constexpr std::size_t most_held_values = 12;

// Events need not fire in the order written, or only once.
constexpr int rounds_of_events = 3;

}  // namespace

HeldValues find_held_values(Model& model, const Ids& starts) {
  Graph& graph = model.graph;
  std::map<int, Ids> values;
  std::map<Id, Id> latest;
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_held(i) && starts[i] != none) values[i] = {latest[graph.state(i)] = starts[i]};
  }
  const auto try_change = [&](int target, Id formula) {
    Ids& known = values[target];
    const Id held = graph.state(target);
    for (const Id earlier : Ids(known)) {
      std::map<Id, Id> given = latest;
      given[held] = earlier;
      const Id value = substitute(graph, {formula}, given)[0];
      if (graph[value].changes_in_flight()) return;
      latest[held] = value;
      if (known.size() < most_held_values && std::ranges::count(known, value) == 0) known.push_back(value);
    }
  };
  for (int round = 0; round < rounds_of_events; ++round) {
    for (const Event& event : model.events) {
      for (const auto& [target, formula] : event.changes) {
        if (values.contains(target)) try_change(target, formula);
      }
    }
  }
  HeldValues found;
  for (const auto& [i, formulas] : values) {
    if (coordinates_of(graph, formulas).empty()) continue;
    found.owners.insert(found.owners.end(), formulas.size(), i);
    found.formulas.insert(found.formulas.end(), formulas.begin(), formulas.end());
  }
  return found;
}

Numbers with_held_values(const Model& model, const Numbers& state, const Numbers& from, const Numbers& to) {
  const auto& [owners, formulas] = model.held_values;
  Numbers moved = state;
  if (formulas.empty()) return moved;
  kernels::carry_held_values(
      static_cast<int>(owners.size()), [&model](int k) { return model.held_values.owners[k]; },
      evaluate(model.graph, formulas, from).data(), evaluate(model.graph, formulas, to).data(), state.data(),
      moved.data());
  return moved;
}

}  // namespace synbasin::host
