// Turns nodes of a graph into C++ statements. Only numbers and fixed words reach the text, never the user's names.
#pragma once

#include <map>
#include <string>

#include "host/model/graph.hpp"

namespace synbasin::host {

struct Assignment {
  std::string target;
  Id value;
};

Ids values_of(const std::vector<Assignment>& assignments);

std::string spell_number(double value);
// Operands that it does not have are empty.
std::string spell_operation(Op op, const std::string& a, const std::string& b, const std::string& c);

// The body of a function over `Real`. `given` holds the nodes that are already in variables, and their spelling.
// With `fuse`, products are folded into sums as explicit fused multiply-adds.
std::string emit(const Graph& graph, const std::vector<Assignment>& assignments, const std::map<Id, std::string>& given,
                 bool fuse);

// The same for `Group` vectors, which take each operation in turn and so share the load of its constants.
// Each root goes to `taker` as soon as it is known, which frees registers.
std::string emit_for_group(const Graph& graph, const Ids& roots, const std::map<Id, std::string>& given);

struct Cost {
  int flops = 0;         // a fused multiply-add is two
  int instructions = 0;  // and one
  int calls = 0;         // of elementary functions, one operation each in the counts above. A power is three
  int divisions = 0;     // and square roots
};

// Of what `emit` writes for `roots` with `fuse`. A change of sign is free.
Cost cost_of(const Graph& graph, const Ids& roots, const std::map<Id, std::string>& given);

}  // namespace synbasin::host
