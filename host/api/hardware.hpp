// The back end that the options choose.
#pragma once

#include <future>

#include "host/backend/forecast.hpp"
#include "host/ensemble/driver.hpp"
#include "host/ensemble/mpi.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin::host {

struct Hardware {
  // Rejects a choice that this machine cannot meet.
  static Hardware choose(const Options& options, bool across_ranks = false);

  // That choice, weighed for a study. By default the demand is the study's own members.
  static Hardware suited_to(const Study& study, const Options& options, std::optional<Demand> demand = {},
                            bool across_ranks = false);

  // With --backend auto, gives up the GPUs if the CPU would be done first.
  void weigh(const Program& program, const Demand& demand, const Options& options);
  // Likewise if they have no room for the kernel's stack, which any other choice rejects.
  void check_stack(const Program& program, const Options& options);

  // Has NVRTC at work while the CPU's compiler is. It must end before the workers are made.
  [[nodiscard]] std::future<void> compile_ahead(const Study& study, const Control& control) const;

  // Those of this process. A GPU that fails to start is left out, if another works.
  [[nodiscard]] Workers workers(const Job& job, const Options& options) const;
  [[nodiscard]] const char* backend() const { return gpus.empty() ? "cpu" : "cuda"; }
  [[nodiscard]] std::string describe() const;

  Devices gpus;
  int threads = 1;
  std::shared_ptr<Mpi> mpi;
  int ranks = 1;
  int rank = 0;
  std::string lost;  // on a rank but the first: why it has no GPU, where it should have one
};

// The GPUs of `available` that one process takes: those `chosen`, or else the first that works. The ranks of a node
// share out all that work. It says why it passes one over, and `why_none` is the last such reason.
Devices pick_gpus(const Devices& available, const Options& options, const Placement& placement, std::string& why_none);

inline void notify(const Options& options, const std::string& message) {
  if (options.notice) options.notice(message);
}

}  // namespace synbasin::host
