// Hands chunks to workers and merges their batches in member order, so that scheduling changes no digit.
#pragma once

#include "host/ensemble/admission.hpp"
#include "host/ensemble/worker.hpp"

namespace synbasin::host {

// All that is known after the first `done` members.
struct Ensemble {
  explicit Ensemble(const Job& job);

  std::shared_ptr<const Catalog> catalog;
  RunTally tally;
  RunTally by_draw;                  // with `starts`: see draw_layout.hpp
  bool lacks_point_spreads = false;  // its first members come from a checkpoint that had none
  u64 done = 0;
  Timing timing;

  // Of a refined map, the points of each entry. Its other statistics are those of its first `done` members.
  std::vector<u64> mapped;
  // The members that the fates' counts are of.
  [[nodiscard]] u64 counted() const;
};

struct DriveOptions {
  // Sees every member, in order: the first one's index, and each one's entry and row.
  std::function<void(u64 first, std::span<const int> labels, const double* rows)> on_members;

  // Likewise sees every row, but before anything is counted. So it may still be stopped.
  std::function<void(u64 first, u64 count, const double* rows)> before_merging;

  // Called after each chunk, while the ensemble is consistent and nothing else changes it.
  std::function<void()> on_merged;

  // Called when a worker fails and others carry on.
  std::function<void(const std::string& cause)> on_failure;

  IsolationTest is_isolated;

  u64 chunk_members = 0;  // 0 sizes chunks by how long they take

  // The members to run next, in place of all the rest. If they are no fair sample, only their fates are tallied.
  std::span<const u64> chosen;
  bool is_fair = true;
};

// Every worker has failed. The ensemble is still consistent.
class WorkersLost : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

// Carries `ensemble` on to the study's last member, or until it is stopped.
void drive(const Job& job, const Workers& workers, const DriveOptions& options, Ensemble& ensemble);

}  // namespace synbasin::host
