// A checked study: all that the later stages need to know.
#pragma once

#include "host/model/model.hpp"
#include "host/study/document.hpp"
#include "host/study/sampling.hpp"
#include "host/study/solver.hpp"

namespace synbasin::host {

// A parameter or a start.
struct Input {
  std::string name;
  Id value;
};

struct Pair {
  int first;
  int second;
};

struct Study {
  Document document;  // with every default filled in
  Model model;
  std::vector<Input> parameters;
  Ids starts;
  Sampling sampling;
  Solver solver;
  bool fates = true;
  bool audit = true;
  std::vector<Pair> pairs;  // watched for reversals, in both directions
  std::vector<std::string> warnings;

  [[nodiscard]] bool varies(Id value) const { return !model.graph.value_of(value); }

  // The parameters, then the starts.
  [[nodiscard]] std::vector<Input> inputs() const;

  // Those whose values an axis sets.
  [[nodiscard]] std::vector<Input> inputs_along(int axis) const;

  // Ordered pair 2p is pair p as listed, and 2p + 1 its reverse.
  [[nodiscard]] Pair ordered_pair(std::size_t k) const {
    return k % 2 == 0 ? pairs[k / 2] : Pair{pairs[k / 2].second, pairs[k / 2].first};
  }
};

Study read_study(Document document);

}  // namespace synbasin::host
