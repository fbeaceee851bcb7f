// Runs rounds on a GPU. It keeps its kernel and its memory, so a round allocates nothing and waits twice.
#pragma once

#include <mutex>

#include "host/backend/cuda_kernel.hpp"

namespace synbasin::host {

class DeviceRounds {
 public:
  // The device must have loaded the program.
  DeviceRounds(std::shared_ptr<Device> device, const Program& program)
      : device_(std::move(device)), program_(program) {}

  [[nodiscard]] const Device& device() const { return *device_; }

  // Fills `rows`. False if the device has no memory for it, or has failed. The CPU gives the same bits.
  bool run(const Numbers& numbers, kernels::Plan plan, const Numbers& probes, const std::vector<u64>& members,
           Numbers& rows);

 private:
  struct Memory {
    Memory(Device& device, const Program& program)
        : kernel(device, program), probes(device), members(device), steering(device), rows(device) {}

    CudaKernel kernel;
    DeviceArray<double> probes;
    DeviceArray<u64> members;
    DeviceArray<double> steering;
    DeviceArray<double> rows;
  };

  std::shared_ptr<Device> device_;
  const Program& program_;
  std::mutex mutex_;
  std::optional<Memory> memory_;
};

}  // namespace synbasin::host
