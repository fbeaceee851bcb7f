#include "host/model/model.hpp"

#include <algorithm>

#include "host/model/calculus.hpp"

namespace synbasin::host {

bool Model::is_autonomous() const {
  return std::ranges::none_of(rates, [&](Id rate) { return (graph[rate].depends & on_time) != 0; });
}

std::vector<int> Model::species() const {
  std::vector<int> found;
  for (int i = 0; i < size(); ++i) {
    if (is_species(i)) found.push_back(i);
  }
  return found;
}

Ids Model::jacobian_values() const {
  Ids values(jacobian.size());
  std::ranges::transform(jacobian, values.begin(), &JacobianEntry::value);
  return values;
}

void Model::derive() {
  jacobian.clear();
  invasion.assign(size(), graph.constant(0));
  for (int column = 0; column < size(); ++column) {
    const Id variable = graph.state(column);
    const Ids slopes = differentiate(graph, rates, variable);
    for (int row = 0; row < size(); ++row) {
      if (!graph.is(slopes[row], 0)) jacobian.push_back({row, column, slopes[row]});
    }
    if (is_species(column)) invasion[column] = substitute(graph, {slopes[column]}, {{variable, graph.constant(0)}})[0];
  }
}

}  // namespace synbasin::host
