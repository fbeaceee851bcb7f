// A study's kernel, compiled for this CPU and loaded.
//
// It comes in two forms that give the same bits. The quick one needs little compiling after an edit, or none. The full
// one has the model and its numbers inlined, and runs faster.
#pragma once

#include <atomic>
#include <future>

#include "host/backend/compiler.hpp"
#include "host/codegen/generate.hpp"
#include "host/support/control.hpp"
#include "host/support/library.hpp"

namespace synbasin::host {

class CpuKernel {
 public:
  // It takes the full form if that is cached, or if so many `members` will repay it. SYNBASIN_KERNEL can choose.
  CpuKernel(const Program& program, u64 members, const Control& control);
  CpuKernel(const CpuKernel&) = delete;
  CpuKernel& operator=(const CpuKernel&) = delete;
  ~CpuKernel();

  // Of one vector.
  [[nodiscard]] int lanes() const { return *current_.load()->library.get<const int>("synbasin_lanes"); }
  [[nodiscard]] bool is_full() const { return current_.load() != quick_.get(); }

  // Fills one row for each of `count` members from `first` on, on the calling thread. Threads may share the kernel.
  void run(const kernels::Plan& plan, u64 first, u64 count, double* rows) const;

 private:
  struct Loaded {
    explicit Loaded(std::string_view bytes);

    Library library;
    u64 pool_bytes;
    u64 stack_bytes;
    void (*entry)(const kernels::Plan*, u64, u64, double*, void*);
  };

  void load_full(std::string_view bytes) const;
  void count_quick_work(double seconds) const;

  Compiler compiler_;
  std::vector<Unit> full_units_;
  std::unique_ptr<Loaded> quick_;
  mutable std::unique_ptr<Loaded> full_;
  mutable std::atomic<const Loaded*> current_;

  // A run that turns out long has the full form compiled while it goes on.
  mutable std::atomic<double> quick_seconds_ = 0;
  mutable std::atomic<bool> has_asked_ = false;
  mutable std::future<void> compiling_;
  Control compiling_control_;
};

}  // namespace synbasin::host
