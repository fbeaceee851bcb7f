// The one argument of every CUDA entry point. All pointers are to device memory.
#pragma once

#include "kernels/contracts/plan.hpp"

namespace synbasin::kernels {

struct Launch {
  Plan plan;
  void* members = nullptr;     // one Member for each slot of the chunk
  void* workspaces = nullptr;  // one Workspace for each thread of `synbasin_attend`, if the model is large
  char* scratch = nullptr;     // likewise, for each thread of any launch: see math/scratch.hpp
  double* rows = nullptr;
  u32* running = nullptr;  // the slots still under way
  u32* live = nullptr;     // by slot: 1 while under way
  u64* sizes = nullptr;    // filled by `synbasin_sizes`: bytes of a Member, of a Workspace or 0, and of scratch
  u64 first = 0;           // the member in slot 0
  u32 count = 0;           // of `running`
  u32 skipped = 0;         // so many of the running slots belong to earlier launches
  u32 block_threads = 128;
  // The part of the window that a large model takes. Its next launch gives each thread the same member.
  int from_step = 0;
  int to_step = window_steps;
};

}  // namespace synbasin::kernels
