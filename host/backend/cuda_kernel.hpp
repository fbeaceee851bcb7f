// Integrates chunks on a device, in a pool of slots that it keeps from one to the next.
#pragma once

#include "host/backend/cpu_kernel.hpp"
#include "host/backend/device.hpp"

namespace synbasin::host {

constexpr const char* cuda_entry = "synbasin_run";

std::string cuda_source(const Program& program);

// The device must have loaded `cuda_source(program)`. One thread at a time.
class CudaKernel {
 public:
  CudaKernel(Device& device, const Program& program);

  // In place of the program's, for the plans that follow.
  void take_numbers(const Numbers& numbers);

  // Fills `rows`, which is device memory. The plan's coordinates, numbers and data are taken from the device.
  void run(const kernels::Plan& plan, u64 first, kernels::u32 count, double* rows);

  // Of the device's memory.
  [[nodiscard]] u64 slot_bytes() const { return sizes_.slot + sizes_.workspace + sizes_.scratch; }
  // How many members run at once, if there are enough.
  [[nodiscard]] u64 most_slots() const;
  void release_memory();

 private:
  [[nodiscard]] kernels::Launch shape() const;

  Device& device_;
  const Program& program_;
  kernels::SlotBytes sizes_{};
  Numbers uploaded_;
  DeviceArray<kernels::Coordinate> coordinates_{device_};
  DeviceArray<double> numbers_{device_};
  DeviceArray<double> data_{device_};
  DeviceArray<char> slots_{device_};
  DeviceArray<char> workspaces_{device_};
  DeviceArray<char> scratch_{device_};
  DeviceArray<kernels::u32> lists_{device_};
  DeviceArray<kernels::Progress> progress_{device_};
};

}  // namespace synbasin::host
