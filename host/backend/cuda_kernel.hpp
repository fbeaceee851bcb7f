// Integrates a chunk on a device: short launches, with the running members compacted between them.
#pragma once

#include "host/backend/cpu_kernel.hpp"
#include "host/backend/pace.hpp"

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
  [[nodiscard]] kernels::u32 blocks_for(u64 threads) const;
  void launch_paced(const char* entry, const kernels::Launch& whole, kernels::u32 most_blocks, Pace& pace);

  Device& device_;
  const Program& program_;
  Pace beginning_{device_, "begin"};
  Pace advancing_{device_, "advance", !program_.model.is_small};
  Pace attending_{device_, "attend"};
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
