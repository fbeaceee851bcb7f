#include "host/fates/audit/typical_path.hpp"

#include <cmath>

#include "host/ensemble/trace.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t rows = 1024;

// Rounding errors add up over a run, to about this share of a value.
constexpr double gathered_rounding = 1e-11;

Extent extent_of(const Numbers& values) {
  double low = 0;
  double high = 0;
  bool cancels = false;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
    cancels = cancels || value == 0;
  }
  return {std::max(-low, high), cancels || (low < 0 && high > 0)};
}

}  // namespace

TypicalPath::TypicalPath(const Job& job, u64 member) {
  const Study& study = job.study;
  kernels::Plan plan = job.program.plan();
  plan.cancelled = &job.control.cancelled;
  const Trace trace = trace_member(job.program, job.kernel, plan, member, rows);
  job.control.check();
  for (const Numbers& values : trace.series) variables.push_back(extent_of(values));

  Ids roots;
  for (const Input& outcome : study.outcomes) roots.push_back(outcome.value);
  Tape tape(study.model.graph, roots);
  tape.choose_member(study.sampling.locate(member));
  std::vector<Numbers> series(roots.size());
  Numbers x(study.model.size() + 2 * study.measures.size());  // the measures have no path
  for (std::size_t row = 0; row < trace.times.size(); ++row) {
    for (int i = 0; i < study.model.size(); ++i) x[i] = trace.series[i][row];
    const Numbers& values = tape(trace.times[row], x);
    for (std::size_t k = 0; k < roots.size(); ++k) series[k].push_back(values[k]);
  }
  for (const Numbers& values : series) outcomes.push_back(extent_of(values));
  // A large model's variables are moved several at a time, or the work would grow with their square.
  const std::size_t groups = std::min(x.size(), 2 * limits::dense_variables);
  for (std::size_t group = 0; group < groups; ++group) {
    Numbers moved = x;
    for (std::size_t i = group; i < x.size(); i += groups) moved[i] *= 1 + gathered_rounding;
    const Numbers& values = tape(trace.times.back(), moved);
    for (std::size_t k = 0; k < roots.size(); ++k) {
      if (std::isfinite(values[k] - series[k].back())) outcomes[k].rounding += std::abs(values[k] - series[k].back());
    }
  }
}

}  // namespace synbasin::host
