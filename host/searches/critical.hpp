// For each member, the first value of one input at which its fate, or a condition, changes. docs/searches.md has the
// method.
#pragma once

#include "host/ensemble/rounds.hpp"

namespace synbasin::host {

struct CriticalQuestion {
  int coordinate = 0;  // it runs from 0 to `intervals` over the range
  int outcome = -1;    // the condition, or -1 for the fate
  double zero = 0;     // the share of the range at which the input is 0. It may lie outside

  static constexpr int intervals = 64;  // of the scan
};

struct Change {
  enum class Status { changes, never, undecided };
  static constexpr std::array status_names{"changes", "never", "undecided"};

  Status status = Status::never;
  bool is_one_of_several = false;

  // As shares of the range. It is undecided between them.
  double from = kernels::not_a_number();
  double to = kernels::not_a_number();

  [[nodiscard]] double place() const { return (from + to) / 2; }
};

// Each member is given by its coordinates. `scan` receives the records of the first one's scan.
std::vector<Change> find_changes(const Job& job, const Solver& solver, const CriticalQuestion& question,
                                 const std::vector<Numbers>& members, Records* scan = nullptr);

}  // namespace synbasin::host
