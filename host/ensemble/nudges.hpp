// Tests of stability by trial, for where no matrix or shooting is at hand: a state is moved a little, and let go.
#pragma once

#include "host/ensemble/rounds.hpp"

namespace synbasin::host {

// Whether `end` is at the place of `known`, to within their errors and `slack` times those.
bool is_at_same_place(const Model& model, const kernels::ConstRecord& known, const kernels::ConstRecord& end,
                      double slack = 2);

struct NudgedPoint {
  Numbers state;
  bool attracts = false;
  bool stays_near = false;  // as on a line of equilibria
  double time_to_rest = 0;  // the longest that a nudge took to be found at rest
};

// Of an equilibrium that kernels/fates/stillness.hpp has found. A species that is absent stays so.
NudgedPoint nudge_point(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates);

// Likewise, and a point that attracts is placed more exactly than the kernel had.
NudgedPoint nudge_and_place(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates);

// How long the same nudges take to come back, up to `longest`. They are found at rest only much later, since steps grow
// there.
double time_to_recover(const Job& job, const kernels::ConstRecord& record, const Numbers& coordinates, double longest);

// For each record of a cycle and its member, whether a nudge leads to another attractor.
std::vector<bool> are_repelling(const Job& job, std::span<const kernels::ConstRecord> cycles,
                                std::span<const u64> members);

// A member can follow an unstable cycle so closely that the kernel takes that for its fate. This runs it again with
// more patience, and replaces `row` if it then ends elsewhere.
void outlast_cycle(const Job& job, u64 member, bool times_settling, double* row);

}  // namespace synbasin::host
