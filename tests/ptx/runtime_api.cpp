// The calls of the CUDA runtime that gpu.cpp and Thrust make.
#include <cuda_runtime_api.h>

#include <chrono>
#include <cstring>
#include <optional>
#include <utility>

#include "tests/ptx/runtime_call.hpp"

using namespace synbasin::ptx;

struct CUevent_st {
  Machine::Stream* stream = nullptr;
  int device = 0;
  std::shared_ptr<std::optional<std::chrono::steady_clock::time_point>> reached;
};

namespace {

u64 address_of(const void* pointer) { return reinterpret_cast<u64>(pointer); }

// These need no context.
template <class Work>
cudaError_t query(Work work) {
  return runtime_call(
      [&](Machine& machine) {
        if (machine.driver_version / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
        return machine.cards.empty() ? cudaErrorNoDevice : work(machine);
      },
      false);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

cudaError_t cudaGetLastError() { return std::exchange(this_thread().last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return this_thread().last_error; }

const char* cudaGetErrorString(cudaError_t error) {
  static const std::map<cudaError_t, const char*> texts{
      {cudaErrorInsufficientDriver, "CUDA driver version is insufficient for CUDA runtime version"},
      {cudaErrorNoDevice, "no CUDA-capable device is detected"},
      {cudaErrorDevicesUnavailable, "CUDA-capable device(s) is/are busy or unavailable"},
      {cudaErrorMemoryAllocation, "out of memory"},
      {cudaErrorIllegalAddress, "an illegal memory access was encountered"},
      {cudaErrorInvalidConfiguration, "invalid configuration argument"},
      {cudaErrorNoKernelImageForDevice, "no kernel image is available for execution on the device"}};
  return texts.contains(error) ? texts.at(error) : "invalid argument";
}

const char* cudaGetErrorName(cudaError_t /*error*/) { return "cudaError"; }

cudaError_t cudaDriverGetVersion(int* version) {
  *version = Machine::get().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  return query([&](Machine& machine) {
    *count = static_cast<int>(machine.cards.size());
    return cudaSuccess;
  });
}

cudaError_t cudaGetDevice(int* device) {
  *device = this_thread().device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  return query([&](Machine& machine) {
    if (device < 0 || device >= std::ssize(machine.cards)) return cudaErrorInvalidDevice;
    this_thread().device = device;
    return machine.enter();
  });
}

// Every card has a watchdog, so that the tests run on shortened launches. Its memory is as fast as an H100's.
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  static const std::map<cudaDeviceAttr, int> values{{cudaDevAttrKernelExecTimeout, 1},
                                                    {cudaDevAttrMemoryClockRate, 2'619'000},
                                                    {cudaDevAttrGlobalMemoryBusWidth, 5120}};
  if (values.contains(attribute)) *value = values.at(attribute);
  return query([&](Machine&) { return values.contains(attribute) ? cudaSuccess : cudaErrorInvalidValue; });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return query([&](Machine& machine) {
    const Card& card = machine.cards.at(device);
    *properties = {};
    std::strncpy(static_cast<char*>(properties->name), "PTX stand-in", sizeof(properties->name));
    properties->major = card.architecture / 10;
    properties->minor = card.architecture % 10;
    properties->totalGlobalMem = card.memory;
    properties->multiProcessorCount = card.multiprocessors;
    properties->sharedMemPerBlockOptin = Card::most_shared_bytes;
    properties->maxThreadsPerMultiProcessor = Card::threads_of_multiprocessor;
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void** pointer, std::size_t size) {
  return runtime_call([&](Machine& machine) {
    Card& card = machine.cards[this_thread().device];
    if (card.allocated + size > card.memory) {
      ++card.refusals;
      return cudaErrorMemoryAllocation;
    }
    card.allocated += size;
    ++machine.allocations;
    *pointer = std::bit_cast<void*>(machine.memory.allocate(this_thread().device, size));
    return cudaSuccess;
  });
}

// It waits for the device.
cudaError_t cudaFree(void* pointer) {
  return runtime_call([&](Machine& machine) {
    if (pointer == nullptr) return cudaSuccess;
    const Region& region = machine.memory.region(address_of(pointer));
    if (region.size == 0 || Memory::offset_of(address_of(pointer)) != 0)
      throw Fault("a free of what was not allocated");
    const cudaError_t status = machine.finish_all(region.device);
    machine.cards[region.device].allocated -= region.size;
    machine.memory.release(address_of(pointer));
    return status;
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    Memory& memory = machine.memory;
    const bool upwards = memory.is_on_device(address_of(to));
    if (upwards == memory.is_on_device(address_of(from)) ||
        (kind != cudaMemcpyDefault && kind != (upwards ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost)))
      throw Fault("a copy whose pointers do not fit its direction");
    machine.copied += bytes;
    if (upwards) {
      // Pageable memory is staged before the call returns.
      machine.stream(stream).emplace_back([&memory, to, staged = std::string(static_cast<const char*>(from), bytes)] {
        std::memcpy(memory.global_bytes(address_of(to), staged.size()), staged.data(), staged.size());
      });
    } else {
      std::memset(to, poison, bytes);
      machine.stream(stream).emplace_back(
          [&memory, to, from, bytes] { std::memcpy(to, memory.global_bytes(address_of(from), bytes), bytes); });
    }
    return cudaSuccess;
  });
}

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    machine.stream(stream).emplace_back([&machine, to, value, bytes] {
      std::memset(machine.memory.global_bytes(address_of(to), bytes), value, bytes);
    });
    return cudaSuccess;
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    ++machine.waits;
    return machine.finish(machine.stream(stream), this_thread().device);
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  return runtime_call([&](Machine&) {
    *event =
        new CUevent_st{nullptr, this_thread().device, std::make_shared<decltype(CUevent_st::reached)::element_type>()};
    return cudaSuccess;
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return runtime_call([&](Machine& machine) {
    if (event->device != this_thread().device) return cudaErrorInvalidResourceHandle;
    event->stream = &machine.stream(stream);
    event->stream->emplace_back([reached = event->reached] { *reached = std::chrono::steady_clock::now(); });
    return cudaSuccess;
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return runtime_call([&](Machine& machine) {
    return event->stream == nullptr ? cudaSuccess : machine.finish(*event->stream, event->device);
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return runtime_call([&](Machine&) {
    if (!*start->reached || !*end->reached) return cudaErrorNotReady;
    *milliseconds = std::chrono::duration<float, std::milli>(**end->reached - **start->reached).count();
    return cudaSuccess;
  });
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
