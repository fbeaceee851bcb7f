// A system of ODEs, with its parameters already replaced by their expressions.
#pragma once

#include <string>

#include "host/model/graph.hpp"

namespace synbasin::host {

struct JacobianEntry {
  int row;
  int column;
  Id value;
};

struct Model {
  Graph graph;
  std::vector<std::string> variables;
  Ids rates;
  std::vector<unsigned char> species;   // by variable
  std::vector<JacobianEntry> jacobian;  // without the entries that are always zero
  Ids invasion;                         // a species' growth rate while it is absent; 0 for other variables

  [[nodiscard]] int size() const { return static_cast<int>(variables.size()); }
  [[nodiscard]] bool is_species(int i) const { return species[i] != 0; }
  [[nodiscard]] bool is_autonomous() const;
  [[nodiscard]] Ids jacobian_values() const;

  // Fills `jacobian` and `invasion` from `rates` and `species`.
  void derive();
};

}  // namespace synbasin::host
