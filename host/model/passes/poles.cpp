#include "host/model/passes/poles.hpp"

#include <cmath>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

// The rates are tried at these shares of the way from the zero back to the specimen. At a pole they grow at least as
// the square root of that.
constexpr double outer_distance = 1e-4;
constexpr double inner_distance = 1e-8;
constexpr double least_growth = 50;

void list_divisors(const Graph& graph, Id id, std::set<Id>& seen, Ids& divisors) {
  if (id == none || !graph.depends(id, on_state) || !seen.insert(id).second) return;
  const Node node = graph[id];
  if (node.op == Op::multiply) list_divisors(graph, node.operands[1], seen, divisors);
  if (node.op == Op::multiply || node.op == Op::divide || node.op == Op::negate || node.op == Op::fabs ||
      node.op == Op::sqrt || node.op == Op::pow) {
    list_divisors(graph, node.operands[0], seen, divisors);
  } else {
    divisors.push_back(id);
  }
}

bool is_pole_along(Graph& graph, Id divisor, Id variable, Tape& rates, const Specimen& specimen) {
  constexpr int most_passes = 40;
  const int i = graph[variable].index();
  Tape newton(graph, {divisor, differentiate(graph, {divisor}, variable)[0]});
  newton.choose_member(specimen.coordinates);
  rates.choose_member(specimen.coordinates);
  Numbers x = specimen.state;
  for (int pass = 0; pass < most_passes; ++pass) {
    const Numbers& found = newton(specimen.t, x);
    x[i] -= found[0] / found[1];
  }
  const double zero = x[i];
  const auto go_to = [&](double share) { x[i] = zero + share * (specimen.state[i] - zero); };
  go_to(-inner_distance);
  const double beyond = newton(specimen.t, x)[0];
  go_to(outer_distance);
  const Numbers outer = rates(specimen.t, x);
  go_to(inner_distance);
  return beyond * newton(specimen.t, x)[0] < 0 &&
         !std::ranges::equal(rates(specimen.t, x), outer,
                             [](double near, double far) { return !(std::abs(near) > least_growth * std::abs(far)); });
}

}  // namespace

Ids find_poles(Model& model, const Specimens& specimens) {
  Graph& graph = model.graph;
  std::set<Id> seen;
  Ids divisors;
  for (const Id id : graph.reachable(model.rates)) {
    const Node node = graph[id];
    if (node.op == Op::divide) list_divisors(graph, node.operands[1], seen, divisors);
    if (node.op == Op::tan) list_divisors(graph, graph.make(Op::cos, node.operands[0]), seen, divisors);
  }
  const std::set<int> noisy = model.noise.moved_variables();
  Tape rates(graph, model.rates);
  std::erase_if(divisors, [&](Id divisor) {
    const Ids parts = graph.reachable({divisor});
    const auto variable = std::ranges::find_if(
        parts, [&](Id id) { return graph[id].op == Op::state && noisy.contains(graph[id].index()); });
    return variable == parts.end() || std::ranges::none_of(std::span(specimens).last(3), [&](const Specimen& specimen) {
             return is_pole_along(graph, divisor, *variable, rates, specimen);
           });
  });
  return divisors;
}

}  // namespace synbasin::host
