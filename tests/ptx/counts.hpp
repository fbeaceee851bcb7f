// What a launch has done, for the benchmarks and for tests of the schedule.
#pragma once

#include <map>
#include <string>

#include "tests/ptx/memory.hpp"

namespace synbasin::ptx {

// Instructions of whole warps, however many lanes took part.
struct Usage {
  u64 instructions = 0;
  u64 doubles = 0;
  u64 lanes = 0;  // that took part in those

  void operator+=(const Usage& more) {
    instructions += more.instructions;
    doubles += more.doubles;
    lanes += more.lanes;
  }
  [[nodiscard]] double lanes_busy() const {
    return static_cast<double>(lanes) / static_cast<double>(32 * instructions);
  }
};

// Off the chip.
struct Traffic {
  u64 asked = 0;  // bytes
  u64 moved = 0;  // for those, 32 at a time, if no cache helps
};

struct Counts {
  std::map<std::string, Usage> functions;
  Usage steps;  // `lanes` counts the threads that passed a pmevent
  Traffic global;
  Traffic local;
  Traffic tables;  // the module's own constants
  u64 atomics = 0;

  [[nodiscard]] Usage all() const {
    Usage sum;
    for (const auto& [name, usage] : functions) sum += usage;
    return sum;
  }
};

}  // namespace synbasin::ptx
