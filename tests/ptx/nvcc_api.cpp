// The calls by which the host code that nvcc writes registers and launches its kernels.
#include <cuda_runtime_api.h>

#include "tests/ptx/images.hpp"
#include "tests/ptx/runtime_call.hpp"

using namespace synbasin::ptx;

namespace {

struct Kernel {
  const void* fat_binary;
  std::string name;
};

std::map<const void*, Kernel>& kernels_by_stub() {
  static std::map<const void*, Kernel> registered;
  return registered;
}

struct Configuration {
  dim3 grid;
  dim3 block;
  std::size_t shared;
  cudaStream_t stream;
};

thread_local Configuration configuration;

// Loaded at first use, as the runtime does. Null if the card can run none of it.
std::shared_ptr<Module> module_of(Machine& machine, const Kernel& kernel) {
  std::shared_ptr<Module>& module = machine.registered[{kernel.fat_binary, this_thread().device}];
  if (module) return module;
  const Image image = read_fat_binary(kernel.fat_binary);
  if (image.ptx_architecture <= machine.cards[this_thread().device].architecture) module = machine.load(image.ptx);
  return module;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  fat_binaries().push_back(wrapper);
  return static_cast<void**>(wrapper);
}
void __cudaRegisterFatBinaryEnd(void** /*handle*/) {}
void __cudaUnregisterFatBinary(void** /*handle*/) {}

// The later arguments of these two are not needed.
void __cudaRegisterVar(void** /*handle*/) {}
void __cudaRegisterFunction(void** handle, const char* stub, const char* name) {
  kernels_by_stub()[stub] = {handle, name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared, cudaStream_t stream) {
  configuration = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared, cudaStream_t* stream) {
  std::tie(*grid, *block, *shared, *stream) =
      std::tie(configuration.grid, configuration.block, configuration.shared, configuration.stream);
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
  *kernel = stub;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments, std::size_t shared,
                             cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    const Kernel& kernel = kernels_by_stub().at(stub);
    const std::shared_ptr<Module> module = module_of(machine, kernel);
    if (!module) return cudaErrorNoKernelImageForDevice;
    return machine.launch(module, module->functions.at(kernel.name), grid, block, shared, arguments, stream);
  });
}

cudaError_t __cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments, std::size_t shared,
                               cudaStream_t stream) {
  return cudaLaunchKernel(stub, grid, block, arguments, shared, stream);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
  return runtime_call([&](Machine& machine) {
    const std::shared_ptr<Module> module = module_of(machine, kernels_by_stub().at(stub));
    if (!module) return cudaErrorNoKernelImageForDevice;
    *attributes = {};
    attributes->ptxVersion = module->architecture;
    return cudaSuccess;
  });
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
