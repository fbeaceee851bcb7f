// NVRTC, which builds each study's kernel for a GPU. It needs no driver.
#pragma once

#include <string>
#include <vector>

#include "host/support/control.hpp"

namespace synbasin::host {

struct GpuCode {
  std::string cubin;
  std::string ptx;
  std::string log;  // registers and spills, by entry point
};

// `architecture` is 75 for sm_75. One that is too old throws a DeviceError. One that NVRTC does not know gets only PTX,
// which its driver compiles.
std::vector<std::string> nvrtc_options(int architecture);

// Throws Stopped as soon as `control` is cancelled.
GpuCode compile_for_gpu(const std::string& source, int architecture, const Control& control = {});

// What the driver loads, from the cache if it is there: the cubin, if any, and then the PTX that it was made from.
std::string gpu_image(const std::string& source, int architecture, const Control& control);

}  // namespace synbasin::host
