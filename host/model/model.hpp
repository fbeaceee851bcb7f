// A system of ODEs, with its parameters already replaced by their expressions.
#pragma once

#include <string>

#include "host/model/graph.hpp"
#include "kernels/core/record.hpp"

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
  std::vector<unsigned char> roles;  // a kernels::Role for each variable
  Id forcing_period = none;
  std::vector<JacobianEntry> jacobian;  // without the entries that are always zero
  Ids invasion;                         // a species' growth rate while it is absent; 0 for other variables

  [[nodiscard]] int size() const { return static_cast<int>(variables.size()); }
  [[nodiscard]] bool is_species(int i) const { return roles[i] == kernels::species_role; }
  [[nodiscard]] bool is_angle(int i) const { return roles[i] == kernels::angle_role; }
  // The angle that an expression is, or -1.
  [[nodiscard]] int angle_named_by(Id id) const {
    return graph[id].op == Op::state && is_angle(graph[id].index()) ? graph[id].index() : -1;
  }
  [[nodiscard]] bool is_forced() const { return forcing_period != none; }
  [[nodiscard]] std::vector<int> species() const;
  [[nodiscard]] bool is_autonomous() const;
  [[nodiscard]] Ids jacobian_values() const;

  // Fills `jacobian` and `invasion` from `rates` and `roles`.
  void derive();
};

}  // namespace synbasin::host
