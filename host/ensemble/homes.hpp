// Where a shock's homes are equilibria that many members share, the host finds each once. That changes no answer: see
// kernels/fates/shock.hpp.
#pragma once

#include "host/ensemble/rounds.hpp"

namespace synbasin::host {

// The record of a member's home, from a fresh run.
Records settle_member(const Job& job, u64 member);

// Of a few members: whether their homes are equilibria that attract.
bool has_stable_homes(const Job& job);

// Gives the job's program the shared homes, and the time that a return takes.
void share_homes(Job& job);

}  // namespace synbasin::host
