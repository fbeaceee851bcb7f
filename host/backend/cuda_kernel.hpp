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

  [[nodiscard]] u64 member_bytes() const { return sizes_[0]; }
  void release_memory();

 private:
  Device& device_;
  const Program& program_;
  std::vector<u64> sizes_;
  DeviceArray<kernels::Coordinate> coordinates_{device_};
  DeviceArray<double> numbers_{device_};
  DeviceArray<char> members_{device_};
  DeviceArray<char> workspaces_{device_};
  DeviceArray<kernels::u32> slots_{device_};
};

}  // namespace synbasin::host
