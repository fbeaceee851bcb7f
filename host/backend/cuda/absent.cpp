#include "host/backend/device.hpp"

namespace synbasin::host {

GpuSearch find_gpus() { return {{}, "this program was built without the CUDA Toolkit"}; }

}  // namespace synbasin::host
