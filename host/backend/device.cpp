#include "host/backend/device.hpp"

namespace synbasin::host {

// Up to CUDA 12, each version had a name of its own.
std::string nvrtc_package(int cuda) { return "nvidia-cuda-nvrtc" + (cuda < 13 ? "-cu" + std::to_string(cuda) : ""); }

void try_out(Device& device) try {
  // Less than this, and another process has the card.
  constexpr std::size_t least_free_bytes = 8 << 20;
  device.load("extern \"C\" __global__ void synbasin_nothing() {}\n", {});
  device.launch("synbasin_nothing", 1, {});
  DeviceArray<kernels::u32> slots(device);
  slots.reserve(least_free_bytes / sizeof(kernels::u32));
  DeviceArray<int> labels(device);
  if (device.reductions().find_strays({nullptr, labels.upload({0, kernels::unmatched, 1}), 0, 3}, slots.data()) != 1)
    throw WrongAnswer(device.name() + " miscounts. Check the driver and the card.");
} catch (const std::bad_alloc&) {
  throw DeviceError(device.name() + " has too little free memory.");
}

}  // namespace synbasin::host
