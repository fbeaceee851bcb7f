// A run over several ranks. Rank 0 drives and merges, and sees each other rank as one more worker.
#pragma once

#include "host/ensemble/mpi.hpp"
#include "host/ensemble/worker.hpp"

namespace synbasin::host {

// `identity` stands for the study, the back end and the version: all ranks must have the same.
Workers make_remote_workers(const Job& job, Mpi& mpi, int ranks, const std::string& identity);
void dismiss_ranks(const Control& control, Mpi& mpi, int ranks);

// On the other ranks: shares each chunk from rank 0 among `workers`, until dismissed.
void serve_chunks(const Job& job, Mpi& mpi, const Workers& workers, const std::string& identity);

}  // namespace synbasin::host
