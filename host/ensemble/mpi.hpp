// Messages between the ranks of a run under Open MPI's mpirun. The library is opened only there.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "host/support/control.hpp"

namespace synbasin::host {

// What the launcher says of this process. It costs nothing, and needs no MPI.
struct Placement {
  static Placement of_this_process();

  int ranks = 1;
  int rank = 0;
  int ranks_on_node = 1;
  int rank_on_node = 0;
};

// Any thread may call these. Waiting sleeps, since the cores have work to do.
class Mpi {
 public:
  // Rejects the run if this program or this machine has no Open MPI.
  static std::unique_ptr<Mpi> start();
  virtual ~Mpi() = default;

  // Both throw Stopped once `control` is cancelled.
  virtual void send(int rank, std::string message, const Control& control) = 0;
  virtual std::string receive(int rank, const Control& control) = 0;

  // Only after a run that ended well: otherwise the exit status has mpirun end the other ranks.
  virtual void finish() = 0;
};

}  // namespace synbasin::host
