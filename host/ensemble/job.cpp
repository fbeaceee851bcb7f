#include "host/ensemble/job.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <cmath>

#include "host/ensemble/homes.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// From a few members spread over the study, so that the even bins are the same however the run is scheduled.
// Checkpoints hold counts in these bins, so neither the members nor the rule can change without a migration.
std::vector<u64> choose_pilot(const Job& job) {
  const u64 count = std::min<u64>(job.study.sampling.members, 512);
  return job.spread_over(job.study.sampling.members / count * count, count);
}

void choose_outcome_bins(Job& job, const Numbers& rows, u64 count) {
  for (int k = 0; k < job.program.shape.outcomes; ++k) {
    Numbers values;
    for (u64 member = 0; member < count; ++member) {
      const double value = job.record(rows, member).outcomes()[k];
      if (std::abs(value) <= kernels::largest_outcome) values.push_back(value);
    }
    if (values.empty()) continue;
    // A long tail would leave the bulk in one bin.
    std::ranges::sort(values);
    const double low = values[values.size() / 100];
    const double high = values[values.size() - 1 - values.size() / 100];
    const double margin = std::max({(high - low) / 2, 1e-9 * std::abs(high), 1e-300});
    job.outcome_ranges[k] = {low - margin, high + margin};
  }
}

void add_knots(Numbers values, int count, Numbers& knots) {
  std::erase_if(values, [](double value) { return !(std::abs(value) <= kernels::largest_outcome); });
  std::ranges::sort(values);
  for (int k = 0; k < count; ++k) knots.push_back(values.empty() ? 0 : values[k * (values.size() - 1) / (count - 1)]);
}

void choose_bins(Job& job) {
  const Study& study = job.study;
  const kernels::RecordShape& shape = job.program.shape;
  const std::vector<u64> members = choose_pilot(job);
  std::vector<Numbers> places;
  for (std::size_t k = 0; k < members.size() && shape.inputs > 0; ++k)
    places.push_back(study.sampling.locate(members[k]));
  for (const Input& input : study.kept_inputs()) {
    Tape tape(study.model.graph, {input.value});
    Numbers values;
    for (const Numbers& place : places) {
      tape.choose_member(place);
      values.push_back(tape()[0]);
    }
    add_knots(values, kernels::InputKnots::count, job.knots);
  }
  Round round = Round::as_run(job);
  round.follows = false;
  round.solver.end_at(study.solver.t_end);
  const bool needs_runs = (study.own_outcomes() > 0 || shape.bands > 0) && study.sampling.variants == 1;
  const Numbers rows = needs_runs ? evaluate(job, round, members).rows : Numbers{};
  job.outcome_ranges.resize(shape.outcomes);
  job.layout.outcome_ranges = job.outcome_ranges.data();
  if (needs_runs) choose_outcome_bins(job, rows, members.size());
  if (study.shock) job.outcome_ranges[study.own_outcomes()] = {-1, 2};
  for (int k = 0; k < shape.bands * shape.variables; ++k) {
    Numbers values;
    for (u64 member = 0; member < members.size() && needs_runs; ++member) {
      if (!is_broken(job.record(rows, member).ending())) values.push_back(job.record(rows, member).bands()[k]);
    }
    add_knots(values, kernels::BandKnots::count, job.knots);
  }
  job.layout.knots = job.knots.data();
}

}  // namespace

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

std::vector<u64> Job::spread_over(u64 members, u64 count) const {
  const auto start = [&](u64 k) { return members / count * k + members % count * k / count; };
  std::vector<u64> chosen(count);
  for (u64 k = 0; k < count; ++k)
    chosen[k] = start(k) + kernels::philox(k, 0, study.sampling.seed) % (start(k + 1) - start(k));
  return chosen;
}

}  // namespace synbasin::host
