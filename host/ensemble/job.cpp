#include "host/ensemble/job.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>

#include "host/ensemble/bins.hpp"
#include "host/ensemble/homes.hpp"
#include "host/ensemble/step_limit.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {

Job::Job(const Study& study, Control& control, std::optional<u64> members)
    : study(study),
      control(control),
      program(generate(study)),
      kernel(program, members.value_or(study.sampling.members), control),
      sweep(study),
      layout{program.shape,
             study.solver.t_start,
             study.solver.t_end,
             study.solver.time_span(),
             (study.is_judged() && sweep.moving) || !study.model.counters.empty(),
             study.sampling.samples,
             study.sampling.replicates(),
             static_cast<int>(std::ranges::count(study.model.roles, kernels::angle_role))} {
  constexpr u64 most_point_outcomes = 1 << 16;
  if (!sweep.axes.empty() && sweep.points * study.outcomes.size() <= most_point_outcomes)
    layout.outcome_points = study.outcomes.empty() ? 0 : sweep.points;
  if (study.shock && study.shock->axis >= 0 &&
      (layout.outcome_points == 0 || std::ranges::count(sweep.study_axes, study.shock->axis) == 0)) {
    reject(study.document.settings.find("shock")->origin,
           "each gives a row of results for at most {} elements and settings of the grid, and {} outcomes in all.",
           limits::sweep_points, most_point_outcomes);
  }
  if (members == 0) return;
  share_homes(*this);
  try_without_step_limit(*this);
  choose_bins(*this);
}

const Job& Job::in_double() const {
  if (!program.single) return *this;
  const std::lock_guard lock(twin_mutex_);
  if (twin_) return *twin_;
  twin_study_ = std::make_unique<Study>(study);
  twin_study_->solver.single = false;
  // While it waits, this thread must take no task that would ask for the twin.
  tbb::this_task_arena::isolate([&] { twin_ = std::make_unique<Job>(*twin_study_, control, 0); });
  twin_->program.schedule.return_time = program.schedule.return_time;
  return *twin_;
}

const ModelTapes& Job::tapes() const {
  std::call_once(tapes_made_, [&] { tapes_ = std::make_unique<ModelTapes>(study.model); });
  return *tapes_;
}

std::vector<u64> Job::spread_over(u64 members, u64 count) const {
  const auto start = [&](u64 k) { return members / count * k + members % count * k / count; };
  std::vector<u64> chosen(count);
  for (u64 k = 0; k < count; ++k)
    chosen[k] = start(k) + kernels::philox(k, 0, study.sampling.seed) % (start(k + 1) - start(k));
  return chosen;
}

}  // namespace synbasin::host
