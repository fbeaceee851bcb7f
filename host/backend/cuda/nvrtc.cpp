#include "host/backend/cuda/nvrtc.hpp"

#include <fmt/format.h>
#include <nvrtc.h>

#include <algorithm>
#include <future>
#include <list>

#include "host/backend/cache.hpp"
#include "host/backend/cuda/nvrtc_library.hpp"
#include "host/backend/device.hpp"

namespace synbasin::host {
namespace {

void check(nvrtcResult status, const std::string& log = "") {
  if (status != NVRTC_SUCCESS)
    throw DeviceError(fmt::format("NVRTC failed: {}\n{}", SB_NVRTC(nvrtcGetErrorString)(status), log));
}

std::string fetch(nvrtcProgram program, decltype(nvrtcGetPTXSize)* get_size, decltype(nvrtcGetPTX)* get) {
  std::size_t size = 0;
  check(get_size(program, &size));
  std::string bytes(size, '\0');
  if (size > 0) check(get(program, bytes.data()));
  return bytes;
}

GpuCode compile(const std::string& source, const std::vector<std::string>& options,
                const std::shared_ptr<kernels::StopFlag>& given_up) {
  nvrtcProgram program = nullptr;
  check(SB_NVRTC(nvrtcCreateProgram)(&program, source.c_str(), "kernel.cu", 0, nullptr, nullptr));
  const auto destroy = [](nvrtcProgram* made) { SB_NVRTC(nvrtcDestroyProgram)(made); };
  const std::unique_ptr<nvrtcProgram, decltype(destroy)> guard(&program, destroy);
  // From CUDA 12.8 on.
  using Callback = int (*)(void*, void*);
  if (nvrtc_library()->has("nvrtcSetFlowCallback")) {
    check(nvrtc_library()->get<nvrtcResult(nvrtcProgram, Callback, void*)>("nvrtcSetFlowCallback")(
        program, [](void* flag, void*) { return *static_cast<kernels::StopFlag*>(flag) ? 1 : 0; }, given_up.get()));
  }
  std::vector<const char*> words(options.size());
  std::ranges::transform(options, words.begin(), &std::string::c_str);
  const nvrtcResult status = SB_NVRTC(nvrtcCompileProgram)(program, static_cast<int>(words.size()), words.data());
  const std::string log = fetch(program, SB_NVRTC(nvrtcGetProgramLogSize), SB_NVRTC(nvrtcGetProgramLog));
  check(status, log);
  return {fetch(program, SB_NVRTC(nvrtcGetCUBINSize), SB_NVRTC(nvrtcGetCUBIN)),
          fetch(program, SB_NVRTC(nvrtcGetPTXSize), SB_NVRTC(nvrtcGetPTX)), log};
}

// NVRTC looks at its callback seldom, so it is left to end alone. An exit waits for it, before NVRTC is torn down.
void leave_running(std::future<GpuCode> compiling) {
  static std::mutex mutex;
  static std::list<std::future<GpuCode>> left;
  const std::lock_guard lock(mutex);
  left.push_back(std::move(compiling));
}

}  // namespace

std::vector<std::string> nvrtc_options(int architecture) {
  if (nvrtc_library() == nullptr) throw DeviceError("NVRTC is not installed. It comes with the CUDA Toolkit.");
  int count = 0;
  check(SB_NVRTC(nvrtcGetNumSupportedArchs)(&count));
  std::vector<int> known(count);
  check(SB_NVRTC(nvrtcGetSupportedArchs)(known.data()));
  // The reductions begin at sm_75, whatever NVRTC knows.
  const int oldest = std::max(known.front(), 75);
  if (architecture < oldest)
    throw DeviceError(fmt::format("it is too old: sm_{}, and the least is sm_{}.", architecture, oldest));
  const int nearest = *--std::ranges::upper_bound(known, architecture);
  std::vector<std::string> options{
      fmt::format("--gpu-architecture={}_{}", nearest == architecture ? "sm" : "compute", nearest),
      "--std=c++17",
      "--fmad=false",
      "--ftz=true",
      "-default-device",
      "-w",
      "--ptxas-options=-v"};
  // Where there is a driver, NVRTC would keep a cache beside ours, and a hit in it comes with no log from ptxas.
  if (nvrtc_version() >= std::pair{12, 9}) options.emplace_back("--no-cache");
  return options;
}

GpuCode compile_for_gpu(const std::string& source, int architecture, const Control& control) {
  const auto given_up = std::make_shared<kernels::StopFlag>();
  std::future<GpuCode> compiling =
      std::async(std::launch::async, compile, source, nvrtc_options(architecture), given_up);
  while (compiling.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready && !control.cancelled) continue;
  if (!control.cancelled) return compiling.get();
  given_up->raise();
  leave_running(std::move(compiling));
  control.check();
  return {};
}

std::string gpu_image(const std::string& source, int architecture, const Control& control) {
  const std::vector<std::string> options = nvrtc_options(architecture);
  return Cache().fetch(fmt::format("NVRTC {}\n{}\n{}", describe_nvrtc(), fmt::join(options, " "), source), [&] {
    const GpuCode code = compile_for_gpu(source, architecture, control);
    return code.cubin + code.ptx;
  });
}

}  // namespace synbasin::host
