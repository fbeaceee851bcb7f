// A large function as statements of a few forms, which can then run as loops: see tabled.hpp.
#pragma once

#include <span>

#include "host/codegen/emit.hpp"

namespace synbasin::host {

// In a form, each operand is this mark and then its Store.
constexpr char operand_mark = '$';
enum class Store : char { work = 'w', literal = 'l', state = 'x', constant = 'p', mode = 'm', coordinate = 'c' };

struct Operand {
  Store store;
  int index;     // for `work`, the node whose result it is
  double value;  // of a literal. Of a term of a weighted sum, its column, which rises from term to term
};

struct Statement {
  int form;
  std::vector<Operand> operands;
  Id result = none;
  int out = -1;    // where the result goes, if not to `work`
  int height = 0;  // the longest chain of statements that waits for it
};

using Run = std::span<const Statement>;

// The form of a long weighted sum. Its operands are the value that it begins with, and then a literal and a value for
// each term. Those values are all in one store.
constexpr int weighted_sum = 0;

struct Statements {
  std::vector<std::string> forms{""};
  std::vector<Statement> list;  // each before those that it reads
  std::unordered_map<Id, int> uses;
  std::size_t operations = 0;
};

// `constants` are those of `p`, and each target is an element of `out`.
Statements list_statements(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants,
                           bool fuse);

}  // namespace synbasin::host
