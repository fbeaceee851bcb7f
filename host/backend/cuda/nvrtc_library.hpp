// Finds and loads NVRTC.
#pragma once

#include "host/support/library.hpp"

namespace synbasin::host {

// Null if there is none.
const Library* nvrtc_library();

// Major and minor. Only if there is one.
std::pair<int, int> nvrtc_version();

// Such as "13.0, /usr/local/cuda/lib64/libnvrtc.so.13". Only if there is one.
std::string describe_nvrtc();

#define SB_NVRTC(name) SB_FUNCTION(*nvrtc_library(), name)

}  // namespace synbasin::host
