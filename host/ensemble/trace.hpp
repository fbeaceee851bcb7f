// One member's whole history, from the kernel that runs the ensemble, and so to the same digits.
#pragma once

#include "host/backend/cpu_kernel.hpp"

namespace synbasin::host {

struct Trace {
  struct Reversal {
    double t;
    int ordered_pair;
  };

  Numbers times;
  std::vector<Numbers> series;      // by variable
  std::vector<Reversal> reversals;  // in time order
  u64 unlisted = 0;                 // reversals past the most that are kept
  Numbers row;
};

// The series keeps every step, or every second, fourth... to stay within `most_rows`.
Trace trace_member(const Program& program, const CpuKernel& kernel, kernels::Plan plan, u64 member,
                   std::size_t most_rows);

}  // namespace synbasin::host
