#include "host/ensemble/job.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

// From a few members spread over the study, so that the bins are the same however the run is scheduled.
void choose_outcome_bins(Job& job) {
  const u64 count = std::min<u64>(job.study.sampling.members, 512);
  kernels::Plan plan = job.program.plan();
  plan.thinning = job.study.sampling.members / count;
  plan.follows = false;
  const Numbers rows = job.integrate(plan, count);
  for (int k = 0; k < job.program.shape.outcomes; ++k) {
    Numbers values;
    for (u64 member = 0; member < count; ++member) {
      const double value = job.record(rows, member).outcomes()[k];
      if (std::abs(value) <= 1e150) values.push_back(value);
    }
    if (values.empty()) continue;
    // A long tail would leave the bulk in one bin.
    std::ranges::sort(values);
    const double low = values[values.size() / 100];
    const double high = values[values.size() - 1 - values.size() / 100];
    const double margin = std::max({(high - low) / 2, 1e-9 * std::abs(high), 1e-300});
    job.layout.outcome_ranges[k] = {low - margin, high + margin};
  }
}

}  // namespace

Job::Job(const Study& study, Control& control)
    : study(study),
      control(control),
      program(generate(study)),
      kernel(program),
      sweep(study),
      layout{program.shape,
             study.solver.t_start,
             study.solver.t_end,
             program.shape.legs > 1,
             study.sampling.samples,
             study.sampling.replicates(),
             {}} {
  if (!study.outcomes.empty() && study.sampling.roles == 1) choose_outcome_bins(*this);
}

Numbers Job::integrate(kernels::Plan plan, u64 count) const {
  constexpr u64 batch = 96;
  plan.cancelled = &control.cancelled;
  Numbers rows(count * program.shape.size());
  tbb::parallel_for(u64{0}, count, batch, [&](u64 first) {
    kernel.run(plan, first, std::min(batch, count - first), &rows[first * program.shape.size()]);
  });
  control.check();
  return rows;
}

}  // namespace synbasin::host
