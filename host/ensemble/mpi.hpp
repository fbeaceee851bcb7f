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
  // Rejects the run unless all the launcher's tasks can be joined.
  static std::unique_ptr<Mpi> start();
  virtual ~Mpi() = default;

  [[nodiscard]] virtual Placement placement() const = 0;

  // Both throw Stopped once `control` is cancelled.
  virtual void send(int rank, std::string message, const Control& control) = 0;
  virtual std::string receive(int rank, const Control& control) = 0;

  // Only after a run that ended well: otherwise the exit status has mpirun end the other ranks.
  virtual void finish() = 0;
};

}  // namespace synbasin::host
