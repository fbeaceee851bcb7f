#include "host/backend/device.hpp"
#include "host/support/library.hpp"

namespace synbasin::host {

bool has_gpu_driver() { return false; }

GpuSearch find_gpus() {
  return {{}, "this program was built without the CUDA Toolkit", Library::open({"libcuda.so.1"}) != nullptr};
}

}  // namespace synbasin::host
