#pragma once

#include "tests/ptx/machine.hpp"

namespace synbasin::ptx {

// What every call of the runtime does: it makes a context if there is none, and keeps its error for cudaGetLastError.
template <class Work>
cudaError_t runtime_call(Work work, bool needs_context = true) {
  Machine& machine = Machine::get();
  const std::lock_guard lock(machine.mutex);
  cudaError_t status = needs_context ? machine.enter() : cudaSuccess;
  try {
    if (status == cudaSuccess) status = work(machine);
  } catch (const Fault& fault) {
    status = machine.note(fault, this_thread().device);
  }
  if (status != cudaSuccess) this_thread().last_error = status;
  return status;
}

}  // namespace synbasin::ptx
