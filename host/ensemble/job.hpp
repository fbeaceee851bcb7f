// A study made ready to run: what its workers and its analysis share.
#pragma once

#include <mutex>

#include "host/backend/cpu_kernel.hpp"
#include "host/model/model_tapes.hpp"
#include "host/study/inputs/sweep.hpp"
#include "host/support/control.hpp"
#include "kernels/reduce/tally.hpp"

namespace synbasin::host {

class DeviceRounds;

struct Job {
  // `members` is how many will run, if not all of the study's. It decides how much compiling is worth. With none,
  // the job serves only for rounds.
  Job(const Study& study, Control& control, std::optional<u64> members = {});

  // One member from each of `count` equal stretches of the first `members`.
  [[nodiscard]] std::vector<u64> spread_over(u64 members, u64 count) const;

  [[nodiscard]] kernels::ConstRecord record(const Numbers& rows, u64 index) const {
    return {&rows[index * program.shape.size()], program.shape};
  }

  // Then the fates hold all attractors of one kind with the same survivors.
  [[nodiscard]] bool pools_attractors() const { return sweep.moving && !study.follows_attractors(); }

  // The same in double precision, compiled when it is first asked for.
  [[nodiscard]] const Job& in_double() const;

  // Made when they are first asked for.
  [[nodiscard]] const ModelTapes& tapes() const;

  const Study& study;
  Control& control;
  Program program;
  CpuKernel kernel;
  Sweep sweep;
  kernels::TallyLayout layout;
  std::vector<kernels::BinRange> outcome_ranges;  // see TallyLayout
  Numbers knots;                                  // likewise
  Numbers pilot_rows;                             // of the whole runs from which captures were learnt, if any were
  Numbers first_home;                             // of a shock, where the host has found the homes
  bool has_unstable_home = false;

  // For rounds: a GPU that has loaded the study, if there is one, and the fewest members that are worth its while.
  mutable std::shared_ptr<DeviceRounds> device_rounds;
  mutable u64 fewest_on_device = 4096;
  mutable std::atomic<u64> members_in_rounds = 0;
  mutable std::atomic<double> seconds_in_rounds = 0;

 private:
  mutable std::once_flag tapes_made_;
  mutable std::unique_ptr<ModelTapes> tapes_;
  mutable std::mutex twin_mutex_;
  mutable std::unique_ptr<Study> twin_study_;
  mutable std::unique_ptr<Job> twin_;
};

}  // namespace synbasin::host
