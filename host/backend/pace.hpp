// Cuts the work of one kernel into launches that a card's watchdog lets finish.
#pragma once

#include "host/backend/device.hpp"

namespace synbasin::host {

class Pace {
 public:
  // One launch: some of the members, over some of the steps of a window.
  struct Slice {
    kernels::u32 first = 0;
    kernels::u32 count = 0;
    int from_step = 0;
    int to_step = kernels::window_steps;
  };

  // Only a kernel that `splits_windows` can stop within a window, and go on in the next launch.
  Pace(Device& device, const char* name, bool splits_windows = false);

  // Covers `members` over a whole window. With no watchdog that is a single slice.
  void run(kernels::u32 members, const std::function<void(const Slice&)>& launch);

 private:
  void learn(const Slice& slice, double seconds);

  Device& device_;
  const char* name_;
  bool has_watchdog_;
  int fewest_steps_;
  int steps_;
  kernels::u32 members_;
  bool may_grow_ = true;
};

}  // namespace synbasin::host
