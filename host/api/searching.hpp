// What the commands that search have in common.
#pragma once

#include "host/api/delivery.hpp"
#include "host/api/hardware.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::host {

// Rejects a study whose first outcome, which a search asks about, is no condition.
void require_condition(const Study& study);

// Gives the job's rounds a GPU, if the options and the `demand` choose one, and times them.
class Searching {
 public:
  Searching(const Job& job, const Options& options, const Demand& demand);

  // The time so far does not count.
  void restart();

  // The back end, and the members and the time of the rounds.
  void describe(Report& report) const;

  [[nodiscard]] const Workers& workers() const { return workers_; }

 private:
  const Job& job_;
  Hardware hardware_;
  Workers workers_;
  double earlier_seconds_ = 0;
  Stopwatch watch_;
};

// `fault` is empty if the answer held at the finer step.
void report_repeat(Report& report, const Study& study, const std::string& what, const std::string& fault);

}  // namespace synbasin::host
