// How long work reports its progress and is told to stop.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "kernels/contracts/plan.hpp"

namespace synbasin::host {

class Journal;

struct Control {
  kernels::StopFlag cancelled;
  std::atomic<std::uint64_t> done = 0;
  std::atomic<std::uint64_t> total = 0;
  Journal* journal = nullptr;  // of a search that saves its progress

  // Throws synbasin::Stopped if the work is cancelled.
  void check() const;
};

// Runs `work`, which must not throw, on a thread with so many bytes of stack, and waits for it.
void run_with_stack(std::size_t bytes, std::function<void()> work);

using Progress = std::function<bool(std::uint64_t done, std::uint64_t total)>;

// Runs `work` on another thread, and `progress` on this one, ten times a second, until it returns false.
void supervise(Control& control, const Progress& progress, const std::function<void()>& work);

}  // namespace synbasin::host
