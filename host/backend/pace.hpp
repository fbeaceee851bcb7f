// Cuts the work of a kernel that cannot watch the clock itself into launches that a card's watchdog lets finish.
#pragma once

#include "host/backend/device.hpp"

namespace synbasin::host {

class Pace {
 public:
  Pace(Device& device, const char* name) : device_(device), name_(name), has_watchdog_(device.has_watchdog()) {}

  // With no watchdog, one launch covers all the `members`.
  void run(kernels::u32 members, const std::function<void(kernels::u32 first, kernels::u32 count)>& launch);

 private:
  Device& device_;
  const char* name_;
  bool has_watchdog_;
  kernels::u32 members_ = 256;  // in the next launch
  bool may_grow_ = true;
};

}  // namespace synbasin::host
