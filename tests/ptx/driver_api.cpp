// The calls of the CUDA driver that gpu.cpp makes. Their errors have the same numbers as the runtime's.
#include <cuda.h>
#include <cuda_runtime_api.h>

#include "tests/ptx/images.hpp"
#include "tests/ptx/machine.hpp"

using namespace synbasin::ptx;

struct CUfunc_st {
  std::shared_ptr<Module> module;
  const Function* function;
};

struct CUmod_st {
  std::shared_ptr<Module> module;
  std::map<std::string, CUfunc_st> functions;
};

namespace {

// Unlike the runtime, the driver makes no context unasked.
template <class Work>
CUresult driver_call(Work work) {
  Machine& machine = Machine::get();
  const std::lock_guard lock(machine.mutex);
  if (!this_thread().has_context) return CUDA_ERROR_INVALID_CONTEXT;
  try {
    return machine.cards[this_thread().device].broken ? CUDA_ERROR_ILLEGAL_ADDRESS : work(machine);
  } catch (const Fault& fault) {
    return static_cast<CUresult>(machine.note(fault, this_thread().device));
  }
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

CUresult cuGetErrorString(CUresult error, const char** text) {
  *text = cudaGetErrorString(static_cast<cudaError_t>(error));
  return CUDA_SUCCESS;
}

CUresult cuModuleLoadData(CUmodule* module, const void* bytes) {
  return driver_call([&](Machine& machine) {
    const Image image = read_compiled(static_cast<const char*>(bytes));
    const int card = machine.cards[this_thread().device].architecture;
    if (image.machine_code.empty() ? image.ptx_architecture > card : !image.has_machine_code_for(card))
      return CUDA_ERROR_NO_BINARY_FOR_GPU;
    *module = new CUmod_st{machine.load(image.ptx), {}};
    return CUDA_SUCCESS;
  });
}

CUresult cuModuleUnload(CUmodule module) {
  return driver_call([&](Machine& machine) {
    machine.finish_all(module->module->device);
    delete module;
    return CUDA_SUCCESS;
  });
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  return driver_call([&](Machine&) {
    if (!module->module->functions.contains(name)) return CUDA_ERROR_NOT_FOUND;
    *function =
        &module->functions.try_emplace(name, CUfunc_st{module->module, &module->module->functions[name]}).first->second;
    return CUDA_SUCCESS;
  });
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x,
                        unsigned block_y, unsigned block_z, unsigned shared, CUstream stream, void** arguments,
                        void** /*extra*/) {
  return driver_call([&](Machine& machine) {
    if (function->module->device != this_thread().device) return CUDA_ERROR_INVALID_HANDLE;
    const cudaError_t status = machine.launch(function->module, *function->function, {grid_x, grid_y, grid_z},
                                              {block_x, block_y, block_z}, shared, arguments, stream);
    return status == cudaErrorInvalidConfiguration ? CUDA_ERROR_INVALID_VALUE : static_cast<CUresult>(status);
  });
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int value) {
  return driver_call([&](Machine&) {
    if (attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES ||
        function->module->shared_bytes + value > Card::most_shared_bytes)
      return CUDA_ERROR_INVALID_VALUE;
    function->function->most_shared_bytes = value;
    return CUDA_SUCCESS;
  });
}

// Only machine code has registers, so these two know nothing of them.
CUresult cuFuncGetAttribute(int* value, CUfunction_attribute attribute, CUfunction function) {
  return driver_call([&](Machine&) {
    *value = attribute == CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES
                 ? static_cast<int>(stack_bytes(*function->module, *function->function))
                 : 0;
    if (attribute == CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES) *value = static_cast<int>(function->module->shared_bytes);
    return CUDA_SUCCESS;
  });
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction /*function*/, int /*threads*/,
                                                     std::size_t /*shared*/) {
  *blocks = 1;
  return driver_call([](Machine&) { return CUDA_SUCCESS; });
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
