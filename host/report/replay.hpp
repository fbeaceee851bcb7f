// Brings in an older checkpoint's catalogue, whose records say too little, by running its members again.
#pragma once

#include "host/ensemble/driver.hpp"

namespace synbasin::host {

struct StoredEntry {
  u64 first_member;
  kernels::Ending ending;
  kernels::Match match;
};

// Founds the entries anew. They keep their numbers, which the saved members refer to. False if one now ends otherwise.
bool replay_entries(const Job& job, std::span<const StoredEntry> entries, Ensemble& ensemble);

// Whether some of the members done, run again, fall among the fates and the reversals as the stored counts say.
bool agrees_with_a_sample(const Job& job, const Ensemble& ensemble);

}  // namespace synbasin::host
