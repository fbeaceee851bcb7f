// NVRTC, which builds each study's kernel for a GPU. It needs no driver.
#pragma once

#include <string>

namespace synbasin::host {

struct GpuCode {
  std::string cubin;
  std::string ptx;
  std::string log;  // registers and spills, by entry point
};

// Empty if NVRTC cannot be loaded.
std::string nvrtc_version();

// `architecture` is 75 for sm_75.
GpuCode compile_for_gpu(const std::string& source, int architecture);

}  // namespace synbasin::host
