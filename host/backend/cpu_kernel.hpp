// A study's kernel, compiled for this CPU and loaded.
#pragma once

#include "host/codegen/generate.hpp"
#include "host/support/control.hpp"
#include "host/support/library.hpp"

namespace synbasin::host {

class CpuKernel {
 public:
  CpuKernel(const Program& program, const Control& control);

  // Of one vector.
  [[nodiscard]] int lanes() const { return *library_.get<const int>("synbasin_lanes"); }

  // Fills one row for each of `count` members from `first` on, on the calling thread. Threads may share the kernel.
  void run(const kernels::Plan& plan, u64 first, u64 count, double* rows) const;

 private:
  Library library_;
  u64 pool_bytes_;
  void (*entry_)(const kernels::Plan*, u64, u64, double*, void*);
};

}  // namespace synbasin::host
