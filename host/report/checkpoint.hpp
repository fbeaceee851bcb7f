// A run's merged statistics on disk. docs/long-runs.md gives the format.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/report/members.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::host {

// A cell of the totals that is not zero.
struct WideCell {
  u64 index;
  u64 low;
  i64 high;

  [[nodiscard]] RunTally::Wide value() const { return high * (RunTally::Wide{1} << 64) + low; }
};

// Endings are stored by name, so that their order is free to change.
kernels::Ending ending_named(std::string_view name);

class Checkpoint {
 public:
  // `run` holds all that must be the same for the digits to be: the study, the back end and what is saved.
  Checkpoint(std::filesystem::path folder, Json run, const kernels::TallyLayout& layout, Ensemble& ensemble,
             MemberFiles& members);

  // Rejects a checkpoint that is damaged or of another run. Returns what the user should hear.
  std::vector<std::string> restore(const Job& job);

  // Replaces the last one atomically.
  void save();
  void save_if_due();

  // Empty if there is none.
  static std::string backend_in(const std::filesystem::path& folder);
  static bool exists_in(const std::filesystem::path& folder);

  // Before any file is touched: rejects one that is of another run.
  static void check(const std::filesystem::path& folder, const Json& run);

 private:
  std::filesystem::path folder_;
  Json run_;
  const kernels::TallyLayout& layout_;
  Ensemble& ensemble_;
  MemberFiles& members_;
  Stopwatch since_saved_;
  double cost_ = 0;
};

// Before format 4, a stored study held the numbers that were taken for atol and bound, where it now has "auto".
Json as_written_now(Json then, const Json& now);

// Rejects `now` if it is not `then`, naming the keys that differ.
void require_same_run(const Json& then, const Json& now, const std::filesystem::path& folder);

}  // namespace synbasin::host
