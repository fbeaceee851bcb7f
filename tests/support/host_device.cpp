#include "tests/support/host_device.hpp"

#include <cstring>

#include "host/backend/compiler.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::test {
namespace {

constexpr const char* cuda_words = R"(
#define __global__ __attribute__((visibility("default")))
#define __grid_constant__
#define __shared__ static __thread
#define __popc __builtin_popcount
#define __trap __builtin_trap
#define __launch_bounds__(...)
static __thread struct { unsigned x; } blockIdx, threadIdx, blockDim, gridDim;
static __thread double team_memory[4096];
// Each thread is a warp of its own, and a launch lasts for a hundred looks at the clock.
static unsigned __ballot_sync(unsigned, int own) { return own != 0 ? ~0U : 0; }
static unsigned atomicAdd(unsigned* cell, unsigned amount) { return (*cell += amount) - amount; }
static long long clock64() { static __thread long long cycles; return cycles += 800'000; }
)";

// Backwards, since a GPU promises no order.
constexpr const char* grid_loop = R"(
extern "C" __global__ void run_grid(void (*entry)(Launch), unsigned blocks, const Launch* launch) {
  gridDim.x = blocks;
  blockDim.x = launch->block_threads;
  for (blockIdx.x = blocks; blockIdx.x-- > 0;) {
    for (threadIdx.x = blockDim.x; threadIdx.x-- > 0;) entry(*launch);
  }
}
)";

}  // namespace

void* HostDevice::allocate(std::size_t bytes) {
  before("allocate", bytes);
  // Device memory does not come zeroed.
  return std::memset(::operator new(bytes), 0xAB, bytes);
}

void HostDevice::release(void* memory) noexcept { ::operator delete(memory); }

void HostDevice::send(void* to, const void* from, std::size_t bytes) {
  before("upload", bytes);
  std::memcpy(to, from, bytes);
}

void HostDevice::download(void* to, const void* from, std::size_t bytes) {
  before("download", bytes);
  std::memcpy(to, from, bytes);
}

void HostDevice::load(const std::string& source, const host::Control& control) {
  before("load", 0);
  library_ = std::make_unique<host::Library>(host::Compiler().build(cuda_words + source + grid_loop, control));
}

void HostDevice::launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) {
  before("launch", 0);
  if (blocks == 0) throw host::DeviceError("a GPU refuses a launch of no blocks");
  using Entry = void(kernels::Launch);
  library_->get<void(Entry*, unsigned, const kernels::Launch*)>("run_grid")(library_->get<Entry>(entry), blocks,
                                                                            &launch);
}

kernels::Reductions& HostDevice::reductions() {
  before("reduce", 0);
  return *reductions_;
}

double HostDevice::time(const char*, const std::function<void()>& work) {
  before("time", 0);
  const host::Stopwatch watch;
  work();
  return watch.seconds();
}

}  // namespace synbasin::test
