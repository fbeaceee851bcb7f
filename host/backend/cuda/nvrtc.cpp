#include "host/backend/cuda/nvrtc.hpp"

#include <cuda.h>
#include <fmt/format.h>
#include <nvrtc.h>

#include <array>

#include "host/backend/device.hpp"
#include "host/support/library.hpp"

namespace synbasin::host {
namespace {

const Library* nvrtc() {
  static const std::string name = fmt::format("libnvrtc.so.{}", CUDA_VERSION / 1000);
  static const auto library = Library::open({name, SYNBASIN_CUDA_LIBRARIES "/" + name});
  return library.get();
}

#define SB_NVRTC(name) SB_FUNCTION(*nvrtc(), name)

void check(nvrtcResult status, const std::string& log = "") {
  if (status != NVRTC_SUCCESS)
    throw DeviceError(fmt::format("NVRTC failed: {}\n{}", SB_NVRTC(nvrtcGetErrorString)(status), log));
}

std::string fetch(nvrtcProgram program, decltype(nvrtcGetPTXSize)* get_size, decltype(nvrtcGetPTX)* get) {
  std::size_t size = 0;
  check(get_size(program, &size));
  std::string bytes(size, '\0');
  check(get(program, bytes.data()));
  return bytes;
}

}  // namespace

std::string nvrtc_version() {
  if (nvrtc() == nullptr) return "";
  int major = 0;
  int minor = 0;
  check(SB_NVRTC(nvrtcVersion)(&major, &minor));
  return fmt::format("{}.{}", major, minor);
}

GpuCode compile_for_gpu(const std::string& source, int architecture) {
  if (nvrtc() == nullptr) throw DeviceError("NVRTC is not installed. It comes with the CUDA Toolkit.");
  nvrtcProgram program = nullptr;
  check(SB_NVRTC(nvrtcCreateProgram)(&program, source.c_str(), "kernel.cu", 0, nullptr, nullptr));
  const auto destroy = [](nvrtcProgram* made) { SB_NVRTC(nvrtcDestroyProgram)(made); };
  const std::unique_ptr<nvrtcProgram, decltype(destroy)> guard(&program, destroy);
  const std::string target = fmt::format("--gpu-architecture=sm_{}", architecture);
  const std::array options{target.c_str(),    "--std=c++17", "--fmad=false",      "--ftz=true",
                           "-default-device", "-w",          "--ptxas-options=-v"};
  const nvrtcResult status = SB_NVRTC(nvrtcCompileProgram)(program, options.size(), options.data());
  const std::string log = fetch(program, SB_NVRTC(nvrtcGetProgramLogSize), SB_NVRTC(nvrtcGetProgramLog));
  check(status, log);
  return {fetch(program, SB_NVRTC(nvrtcGetCUBINSize), SB_NVRTC(nvrtcGetCUBIN)),
          fetch(program, SB_NVRTC(nvrtcGetPTXSize), SB_NVRTC(nvrtcGetPTX)), log};
}

}  // namespace synbasin::host
