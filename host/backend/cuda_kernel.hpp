// Integrates a chunk on a device: short launches, with the running members compacted between them.
#pragma once

#include "host/backend/cpu_kernel.hpp"
#include "host/backend/device.hpp"

namespace synbasin::host {

std::string cuda_source(const Program& program);

// The device must have loaded `cuda_source(program)`. One thread at a time.
class CudaKernel {
 public:
  CudaKernel(Device& device, const Program& program);

  // Fills `rows`, which is device memory. The plan's coordinates and numbers are taken from the program.
  void run(const kernels::Plan& plan, u64 first, kernels::u32 count, double* rows);

  [[nodiscard]] u64 member_bytes() const { return sizes_[0] + sizes_[2]; }
  void release_memory();

 private:
  // How many members one launch may take, on a card with a watchdog.
  struct Pace {
    kernels::u32 members = 1024;
    bool may_grow = true;
  };

  [[nodiscard]] kernels::u32 blocks_for(u64 threads) const;
  void launch_on_running(const char* entry, kernels::Launch launch, kernels::u32 most_blocks, Pace& pace);

  Device& device_;
  const Program& program_;
  bool has_watchdog_;
  Pace advancing_;
  Pace attending_;
  std::vector<u64> sizes_;
  DeviceArray<kernels::Coordinate> coordinates_{device_};
  DeviceArray<double> numbers_{device_};
  DeviceArray<double> data_{device_};
  DeviceArray<char> members_{device_};
  DeviceArray<char> workspaces_{device_};
  DeviceArray<char> scratch_{device_};
  DeviceArray<kernels::u32> slots_{device_};
};

}  // namespace synbasin::host
