#include "host/model/model.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"
#include "host/model/passes/powers.hpp"
#include "host/model/passes/switches.hpp"
#include "host/model/passes/term_sizes.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {
namespace {

Derivatives derivatives_of(Model& model, const Ids& rates) {
  Graph& graph = model.graph;
  Derivatives found{{}, Ids(model.size(), graph.constant(0))};
  for (int column = 0; column < model.size() && !model.is_large(); ++column) {
    const Id variable = graph.state(column);
    const Ids slopes = differentiate(graph, rates, variable);
    for (int row = 0; row < model.size(); ++row) {
      if (!graph.is(slopes[row], 0)) found.jacobian.push_back({row, column, slopes[row]});
    }
    if (!model.is_species(column)) continue;
    found.invasion[column] = model.motion->invasion_rate(graph, slope_at_zero(graph, rates[column], variable));
  }
  return found;
}

}  // namespace

std::set<int> Noise::moved_variables() const {
  std::set<int> moved;
  for (const auto& column : columns) {
    for (const auto& term : column) moved.insert(term.first);
  }
  return moved;
}

Ids Noise::factors() const {
  Ids all;
  for (const auto& column : columns) {
    for (const auto& term : column) all.push_back(term.second);
  }
  return all;
}

bool Model::is_autonomous() const {
  return !graph.any_depends(all_parts(), on_time) && !graph.any_depends(next, on_time) &&
         !graph.any_depends(noise.factors(), on_time);
}

bool Model::is_steady() const {
  return !graph.any_depends(lasting_parts, on_time) &&
         std::ranges::count(events, Event::Kind::every, &Event::kind) == 0;
}

bool Model::has_blind_jumps() const { return !has_switches() && motion->has_step_error && has_jumps(graph, rates); }

Ids Model::all_parts() const {
  Ids parts = rates;
  for (const Event& event : events) {
    parts.push_back(event.trigger);
    for (const auto& change : event.changes) parts.push_back(change.second);
  }
  return parts;
}

void Model::to_frame(std::span<double> state) const {
  const double phase = phases.empty() ? 0 : state[phases[0]];
  for (const int i : phases) state[i] -= phase;
  for (const int i : clocks) state[i] = 0;
  for (const int i : counters) state[i] = 0;
  for (const int i : integrals) state[i] = 0;
}

double Model::forcing_period_at(std::span<const double> coordinates) const {
  return is_forced() ? evaluate(graph, {forcing_period}, coordinates)[0] : 0;
}

std::vector<int> Model::species() const {
  std::vector<int> found;
  for (int i = 0; i < size(); ++i) {
    if (is_species(i)) found.push_back(i);
  }
  return found;
}

std::vector<int> Model::arrays() const {
  std::map<std::string, int> numbers;
  std::vector<int> found;
  for (const std::string& name : variables)
    found.push_back(numbers.try_emplace(name.substr(0, name.find('[')), numbers.size()).first->second);
  return found;
}

Ids Model::jacobian_values() const {
  Ids values(jacobian.size());
  std::ranges::transform(jacobian, values.begin(), &JacobianEntry::value);
  return values;
}

Ids Model::with_held_time(const Ids& parts) {
  return held_time == none ? parts : replace_one_off_time(graph, parts, held_time);
}

void Model::split_at_switches() {
  stepped = find_switches(*this, with_held_time(clamp_powers(graph, rates, used_up)));
  lasting_parts = rates;
  for (const int i : integrals) lasting_parts[i] = graph.constant(0);
  for (const Event& event : events) {
    if (event.kind == Event::Kind::at) continue;
    const Id trigger = lasting_form(graph, {event.trigger})[0];
    if (!graph[trigger].changes_in_flight()) continue;
    if (event.kind == Event::Kind::when) lasting_parts.push_back(trigger);
    for (const auto& change : event.changes) lasting_parts.push_back(change.second);
  }
  if (has_switches() || !motion->has_dense_output) lasting_parts = lasting_form(graph, lasting_parts);
  lasting.assign(lasting_parts.begin(), lasting_parts.begin() + size());
  motion->adapt_stepped_rates(*this);
}

void Model::derive() {
  split_at_switches();
  const Derivatives own = derivatives_of(*this, lasting);
  static_cast<Derivatives&>(*this) = own;
  Ids sizes(size());
  for (int i = 0; i < size(); ++i) sizes[i] = graph.make(Op::fabs, graph.state(i));
  if (!is_large()) term_sizes = host::term_sizes(graph, lasting, sizes);
  static_cast<Derivatives&>(stepped) = stepped.rates == lasting ? own : derivatives_of(*this, stepped.rates);
}

}  // namespace synbasin::host
