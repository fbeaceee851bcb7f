// A run over several ranks. Rank 0 drives and merges, and sees each other rank as one more worker.
#pragma once

#include "host/ensemble/mpi.hpp"
#include "host/ensemble/worker.hpp"

namespace synbasin::host {

// `identity` stands for the study, the back end and the version: all ranks must have the same. A rank whose GPUs could
// not start is left out, and `on_failure` hears why.
Workers make_remote_workers(const Job& job, Mpi& mpi, const std::string& identity,
                            const std::function<void(const std::string&)>& on_failure);
void dismiss_ranks(const Control& control, Mpi& mpi);

// On the other ranks: shares each chunk from rank 0 among the workers, until dismissed. Once all of those have failed,
// it tells rank 0 and waits.
void serve_chunks(const Job& job, Mpi& mpi, const std::function<Workers()>& make_workers, const std::string& identity);

}  // namespace synbasin::host
