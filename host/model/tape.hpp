// Evaluates expressions on the host, for the few points that need no compiled kernel.
#pragma once

#include <span>
#include <vector>

#include "host/model/graph.hpp"

namespace synbasin::host {

using Numbers = std::vector<double>;

class Tape {
 public:
  Tape(const Graph& graph, const Ids& roots);

  // Evaluates all that depends on the member alone.
  void choose_member(std::span<const double> coordinates);

  // The roots' values, valid until the next call.
  const Numbers& operator()(double t = 0, std::span<const double> state = {});

 private:
  struct Instruction {
    Node node;  // its operands index `values_`
    std::size_t result;
  };

  void run(const std::vector<Instruction>& instructions, double t, std::span<const double> leaves);

  std::vector<Instruction> per_member_;
  std::vector<Instruction> per_call_;
  std::vector<int> roots_;
  std::shared_ptr<const Numbers> data_;
  Numbers values_;
  Numbers results_;
};

// For expressions of the member alone.
Numbers evaluate(const Graph& graph, const Ids& roots, std::span<const double> coordinates);

}  // namespace synbasin::host
