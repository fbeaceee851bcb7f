// A machine with GPUs, as the stand-in for the CUDA runtime and driver presents it.
//
// Work waits in its stream until something waits for it, as late as NVIDIA's documentation allows. So a result that is
// read too early is poison.
#pragma once

#include <driver_types.h>

#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "tests/ptx/warp.hpp"

namespace synbasin::ptx {

struct Card {
  static constexpr int threads_of_multiprocessor = 1024;
  // For a block: without asking, and at most.
  static constexpr int usual_shared_bytes = 48 << 10;
  static constexpr int most_shared_bytes = 163 << 10;

  int architecture = 80;
  bool busy = false;  // another process holds it in exclusive mode
  u64 memory = 1ULL << 33;
  u64 lasts = ~0ULL;  // so many launches, and then it breaks
  int multiprocessors = 100;

  u64 allocated = 0;
  u64 stack_bytes = 1024;  // for each thread. A context comes with so many
  u64 launches = 0;
  int refusals = 0;     // of memory
  bool broken = false;  // by a fault, which lasts
};

class Machine {
 public:
  // At first it is as the variable STAND_IN describes, or has one card, so small that its slots must be refilled.
  static Machine& get();

  // Such as "driver=12040 sm_80,busy sm_90,memory=1000000,lasts=50,multiprocessors=1".
  void describe(const std::string& description);

  // The tests plant faults through these.
  std::function<void(std::string& ptx)> on_load;
  std::function<void(Launch& launch)> on_launch;

  std::vector<Card> cards;
  int driver_version = 0;
  std::vector<std::string> faults;
  u64 copied = 0;  // bytes between host and device
  u64 allocations = 0;
  u64 waits = 0;  // for a stream

  // The rest is for the stand-in's own calls, which hold `mutex`.
  using Stream = std::deque<std::function<void()>>;

  // Gives this thread a context on its device.
  cudaError_t enter();
  Stream& stream(cudaStream_t handle);
  cudaError_t finish(Stream& stream, int device);
  cudaError_t finish_all(int device);
  cudaError_t note(const Fault& fault, int device);

  std::shared_ptr<Module> load(std::string ptx);
  cudaError_t launch(const std::shared_ptr<Module>& module, const Function& entry, dim3 grid, dim3 block,
                     u64 shared_bytes, void** arguments, cudaStream_t handle);

  std::mutex mutex;
  Memory memory;
  std::map<std::pair<const void*, int>, std::shared_ptr<Module>> registered;  // by fat binary and device

 private:
  std::map<std::pair<int, std::thread::id>, Stream> streams_;
  std::mt19937 random_;
};

struct ThreadState {
  int device = 0;
  bool has_context = false;
  cudaError_t last_error = cudaSuccess;
};

ThreadState& this_thread();

}  // namespace synbasin::ptx
