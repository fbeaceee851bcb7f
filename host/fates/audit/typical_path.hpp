// How large each quantity gets along one member's path. The audit weighs changes against that.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

struct Extent {
  double size = 0;       // the largest magnitude
  bool cancels = false;  // it passes through zero, so a small value is no more exact than a large one
  double rounding = 0;   // what rounding the last state does to it
};

struct TypicalPath {
  TypicalPath(const Job& job, u64 member);

  std::vector<Extent> variables;
  std::vector<Extent> outcomes;
};

}  // namespace synbasin::host
