// Messages between the ranks of a run. MPI is loaded only under a launcher.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "host/ensemble/launcher.hpp"
#include "host/support/control.hpp"

namespace synbasin::host {

struct Placement {
  int ranks = 1;
  int rank = 0;
  int ranks_on_node = 1;
  int rank_on_node = 0;
};

// Any thread may call these. Waiting sleeps, since the cores have work to do.
class Mpi {
 public:
  // Begins a run, and rejects it unless all the launcher's tasks can be joined. MPI allows one start and one end in a
  // process, so all runs share those.
  static std::shared_ptr<Mpi> join();
  virtual ~Mpi() = default;

  [[nodiscard]] virtual Placement placement() const = 0;

  // Both throw Stopped once `control` is cancelled.
  virtual void send(int rank, std::string message, const Control& control) = 0;
  virtual std::string receive(int rank, const Control& control) = 0;

  // Only after a run that ended well. Otherwise other ranks may still wait in it, so no run can follow, and the process
  // exits without ending MPI, which has the launcher end them.
  virtual void end_run() = 0;
};

}  // namespace synbasin::host
