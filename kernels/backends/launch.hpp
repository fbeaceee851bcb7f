// The one argument of every CUDA entry point. All pointers are to device memory.
#pragma once

#include "kernels/contracts/plan.hpp"

namespace synbasin::kernels {

// What `synbasin_sizes` says that one slot needs.
struct SlotBytes {
  u64 slot;
  u64 workspace;  // 0 if it is on the thread's stack
  u64 scratch;    // see math/scratch.hpp
  u64 on_chip;    // of that, what a team would like to have in shared memory
};

struct Progress {
  u32 unfinished;  // members that this launch has left under way
  u32 claimed;     // members of the chunk, past the first of each slot
};

struct Launch {
  Plan plan;
  void* slots = nullptr;  // these three have an item for each thread, or for each team
  void* workspaces = nullptr;
  char* scratch = nullptr;
  double* rows = nullptr;  // one for each member
  Progress* progress = nullptr;
  SlotBytes* sizes = nullptr;
  u64 first = 0;  // member
  u32 count = 0;  // of members
  u32 slot_count = 0;
  // Later launches of a chunk go on with the slots that the last one listed. Only a small model's may change threads.
  const u32* listed = nullptr;
  u32* to_list = nullptr;
  u32 threads_at_work = 0;  // or teams
  int fewest_lanes = 1;     // a warp with fewer at work leaves its members to the next launch, which packs them
  i64 cycles = 0;           // after which it ends
  u32 block_threads = 128;
  u32 shared_bytes = 0;
};

}  // namespace synbasin::kernels
