// Follows the equilibria along one parameter, and finds where the set of stable ones changes.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

struct BranchPoint {
  double share;  // of the way through the parameter's range
  Numbers state;
  bool stable;
};

struct Branch {
  std::vector<int> survivors;
  std::vector<BranchPoint> points;
};

struct Threshold {
  double share;
  std::string kind;  // transcritical, hopf, fold, pitchfork or unbounded
  Numbers state;
  std::vector<std::vector<int>> stable_below;  // the survivors of each equilibrium that is stable on that side only
  std::vector<std::vector<int>> stable_above;
};

struct Bifurcations {
  std::vector<Branch> branches;
  std::vector<Threshold> thresholds;
};

// `coordinate` runs from 0 to 1 over the range. The others stay at their centres.
Bifurcations find_thresholds(const Study& study, int coordinate);

}  // namespace synbasin::host
