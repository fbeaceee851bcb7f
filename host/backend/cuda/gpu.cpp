// The real device: memory through the CUDA runtime, which Thrust shares, and modules through the driver.
#include <cuda.h>
#include <cuda_runtime_api.h>
#include <fmt/format.h>
#include <nvtx3/nvToolsExt.h>

#include <utility>

#include "host/backend/cuda/nvrtc.hpp"
#include "host/backend/cuda/nvrtc_library.hpp"
#include "host/backend/device.hpp"
#include "host/support/library.hpp"

namespace synbasin::host {
namespace {

const Library* driver() {
  static const auto library = Library::open({"libcuda.so.1"});
  return library.get();
}

#define SB_DRIVER(name) SB_FUNCTION(*driver(), name)

std::string spell_version(int version) { return fmt::format("{}.{}", version / 1000, version % 1000 / 10); }

std::string driver_version() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess ? spell_version(version) : "unknown";
}

class Gpu final : public Device {
 public:
  explicit Gpu(int index) : index_(index) {
    check(cudaGetDeviceProperties(&properties_, index), "reading its properties");
  }
  Gpu(const Gpu&) = delete;
  Gpu& operator=(const Gpu&) = delete;
  ~Gpu() override {
    if (module_ != nullptr && cudaSetDevice(index_) == cudaSuccess) SB_DRIVER(cuModuleUnload)(module_);
    reductions_ = nullptr;
    static_cast<void>(cudaGetLastError());
  }

  [[nodiscard]] std::string name() const override {
    return fmt::format("GPU {} ({})", index_, static_cast<const char*>(properties_.name));
  }

  [[nodiscard]] std::string describe() const override {
    return fmt::format("{}, sm_{}, {} multiprocessors, {:.3g} GB; driver for CUDA {}, runtime {}, NVRTC {}", name(),
                       architecture(), properties_.multiProcessorCount, memory_bytes() / 1e9, driver_version(),
                       spell_version(CUDART_VERSION), describe_nvrtc());
  }

  // From the lanes of a multiprocessor, as NVIDIA's programming guide lists them, at a usual clock.
  [[nodiscard]] double flops(bool single) const override {
    constexpr int first_unknown = 130;
    if (architecture() >= first_unknown) return 0;
    const bool for_computing = architecture() == 80 || architecture() == 90 || architecture() == 100;
    const int lanes =
        single ? (architecture() <= 80 ? 64 : 128) : (for_computing ? (architecture() == 80 ? 32 : 64) : 2);
    return 2 * 1.5e9 * lanes * properties_.multiProcessorCount;
  }

  // The bus carries data on both edges of a clock that is given in kHz.
  [[nodiscard]] double bandwidth() const override {
    return 2e3 * attribute(cudaDevAttrMemoryClockRate) * attribute(cudaDevAttrGlobalMemoryBusWidth) / 8;
  }

  [[nodiscard]] double memory_bytes() const override { return static_cast<double>(properties_.totalGlobalMem); }

  [[nodiscard]] double most_stack_bytes() const override {
    constexpr double limit_of_thread = 512 << 10;
    const double threads = 1.0 * properties_.multiProcessorCount * properties_.maxThreadsPerMultiProcessor;
    return std::min(memory_bytes() / threads, limit_of_thread);
  }

  [[nodiscard]] kernels::u64 most_shared_bytes() const override {
    constexpr kernels::u64 for_variables = 1024;  // of the kernel's own
    return properties_.sharedMemPerBlockOptin - for_variables;
  }

  [[nodiscard]] bool has_watchdog() const override { return attribute(cudaDevAttrKernelExecTimeout) != 0; }

  void activate() override {
    static_cast<void>(cudaGetLastError());  // this thread's last may be another device's
    check(cudaSetDevice(index_), "selecting it");
  }

  void* allocate(std::size_t bytes) override {
    void* memory = nullptr;
    check(cudaMalloc(&memory, bytes), "allocating memory");
    return memory;
  }

  // On any thread, which would otherwise open GPU 0. A failure here is sticky, and the next checked call reports it.
  void release(void* memory) noexcept override {
    if (cudaSetDevice(index_) == cudaSuccess) static_cast<void>(cudaFree(memory));
  }

  void send(void* to, const void* from, std::size_t bytes) override { copy(to, from, bytes, cudaMemcpyHostToDevice); }
  void wait() override { check(cudaStreamSynchronize(cudaStreamPerThread), "waiting for its work"); }
  void download(void* to, const void* from, std::size_t bytes) override {
    copy(to, from, bytes, cudaMemcpyDeviceToHost);
    wait();
  }

  void load(const std::string& source, const Control& control) override {
    if (source == loaded_) return;
    std::string image;
    try {
      image = gpu_image(source, architecture(), control);
    } catch (const DeviceError& failure) {
      throw DeviceError(fmt::format("{}: {}", name(), failure.what()));
    }
    activate();
    loaded_.clear();
    if (module_ != nullptr) check(SB_DRIVER(cuModuleUnload)(std::exchange(module_, nullptr)), "unloading a kernel");
    check(SB_DRIVER(cuModuleLoadData)(&module_, image.data()), "loading the kernel");
    loaded_ = source;
  }

  void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) override {
    CUfunction function = find(entry, launch.shared_bytes);
    kernels::Launch copy = launch;
    void* argument = &copy;
    check(SB_DRIVER(cuLaunchKernel)(function, blocks, 1, 1, launch.block_threads, 1, 1, launch.shared_bytes,
                                    CU_STREAM_PER_THREAD, &argument, nullptr),
          entry);
  }

  kernels::u64 resident_blocks(const char* entry, const kernels::Launch& launch) override {
    int blocks = 0;
    check(SB_DRIVER(cuOccupancyMaxActiveBlocksPerMultiprocessor)(
              &blocks, find(entry, launch.shared_bytes), static_cast<int>(launch.block_threads), launch.shared_bytes),
          entry);
    return static_cast<kernels::u64>(std::max(blocks, 1)) * properties_.multiProcessorCount;
  }

  kernels::Reductions& reductions() override { return *reductions_; }

  double time(const char* name, const std::function<void()>& work) override {
    const auto record = [&] {
      cudaEvent_t made = nullptr;
      check(cudaEventCreateWithFlags(&made, cudaEventBlockingSync), "making an event");
      std::unique_ptr<CUevent_st, cudaError_t (*)(cudaEvent_t)> event(made, cudaEventDestroy);
      check(cudaEventRecord(made, cudaStreamPerThread), "recording an event");
      return event;
    };
    const std::unique_ptr<const char, void (*)(const char*)> range(name, [](const char*) { nvtxRangePop(); });
    nvtxRangePushA(name);
    const auto start = record();
    work();
    const auto end = record();
    float milliseconds = 0;
    check(cudaEventSynchronize(end.get()), name);
    check(cudaEventElapsedTime(&milliseconds, start.get(), end.get()), "reading its events");
    return milliseconds / 1000;
  }

  KernelFacts facts(const char* entry, kernels::u32 block_threads) override {
    KernelFacts found{0, 0, block_threads};
    check(SB_DRIVER(cuFuncGetAttribute)(&found.registers, CU_FUNC_ATTRIBUTE_NUM_REGS, find(entry)), entry);
    check(SB_DRIVER(cuFuncGetAttribute)(&found.stack_bytes, CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES, find(entry)), entry);
    kernels::Launch launch;
    launch.block_threads = block_threads;
    found.occupancy = static_cast<double>(resident_blocks(entry, launch)) * block_threads /
                      (properties_.maxThreadsPerMultiProcessor * properties_.multiProcessorCount);
    return found;
  }

 private:
  [[nodiscard]] int architecture() const { return properties_.major * 10 + properties_.minor; }

  [[nodiscard]] int attribute(cudaDeviceAttr which) const {
    int value = 0;
    check(cudaDeviceGetAttribute(&value, which, index_), "reading its properties");
    return value;
  }

  CUfunction find(const char* entry, kernels::u32 shared_bytes = 0) const {
    CUfunction function = nullptr;
    check(SB_DRIVER(cuModuleGetFunction)(&function, module_, entry), entry);
    // A kernel gets more than 48 KB only if it asks.
    if (shared_bytes > 0) {
      check(SB_DRIVER(cuFuncSetAttribute)(function, CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES,
                                          static_cast<int>(shared_bytes)),
            entry);
    }
    return function;
  }

  void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const {
    check(cudaMemcpyAsync(to, from, bytes, kind, cudaStreamPerThread), "copying");
  }

  void check(cudaError_t status, const char* doing) const {
    if (status == cudaSuccess) return;
    static_cast<void>(cudaGetLastError());  // or Thrust would report it again
    fail(doing, cudaGetErrorString(status), status == cudaErrorMemoryAllocation);
  }

  void check(CUresult status, const char* doing) const {
    if (status == CUDA_SUCCESS) return;
    const char* cause = nullptr;
    const bool known = SB_DRIVER(cuGetErrorString)(status, &cause) == CUDA_SUCCESS;
    fail(doing, known ? cause : "unknown error", status == CUDA_ERROR_OUT_OF_MEMORY);
  }

  [[noreturn]] void fail(const char* doing, const char* cause, bool out_of_memory) const {
    if (out_of_memory) throw std::bad_alloc();
    throw DeviceError(fmt::format("{} failed in {}: {}.", name(), doing, cause));
  }

  int index_;
  cudaDeviceProp properties_{};
  CUmodule module_ = nullptr;
  std::string loaded_;  // its source
  std::unique_ptr<kernels::Reductions> reductions_ = kernels::make_gpu_reductions(
      [this](const char* cause, bool out_of_memory) { fail("a reduction", cause, out_of_memory); });
};

}  // namespace

bool has_gpu_driver() { return driver() != nullptr; }

GpuSearch find_gpus() {
  if (!has_gpu_driver()) return {{}, "no NVIDIA driver is installed"};
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    return {{},
            fmt::format("the NVIDIA driver is for CUDA {}, and this program needs one for {}.0 or later",
                        driver_version(), CUDART_VERSION / 1000),
            true};
  }
  if (status != cudaSuccess) return {{}, cudaGetErrorString(status), status != cudaErrorNoDevice};
  if (nvrtc_library() == nullptr) {
    return {{},
            fmt::format(
                "NVRTC {} is not installed. It comes with the CUDA Toolkit, with pip's {} and with conda's cuda-nvrtc",
                CUDA_VERSION / 1000, nvrtc_package(CUDA_VERSION / 1000)),
            true};
  }
  GpuSearch search{{}, count == 0 ? "the driver finds no GPU" : ""};
  for (int index = 0; index < count; ++index) search.gpus.push_back(std::make_shared<Gpu>(index));
  return search;
}

}  // namespace synbasin::host
