// What a CPU's unit of reviews defines, and its unit of steps only calls.
#pragma once

#include "kernels/assembly/review.hpp"

#define SB_REVIEWS(manner)                                                               \
  namespace synbasin::kernels {                                                          \
  manner template void begin_member(const Plan&, Member<SB_MODEL>&, u64, double*);       \
  manner template void attend(const Plan&, Member<SB_MODEL>&, Workspace<SB_MODEL>&);     \
  manner template void end_member(const Plan&, Member<SB_MODEL>&, Workspace<SB_MODEL>&); \
  }
