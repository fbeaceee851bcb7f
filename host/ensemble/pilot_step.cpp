#include "host/ensemble/pilot_step.hpp"

#include "host/ensemble/rounds.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

constexpr u64 pilot_count = 2048;
constexpr int most_halvings = 10;

// So that bands, occupancies and times of crossing have a fine enough grid.
constexpr double fewest_noisy_steps = 128;

// These few show how short a typical member's steps are.
constexpr u64 typical_count = 32;

// Of a quantity's size.
constexpr double unseen_shift = 1e-3;

Numbers quantities_of(const Job& job, const kernels::ConstRecord& record) {
  Numbers values(record.reversals(), record.outcomes() + record.shape.outcomes);
  for (int i = 0; i < record.shape.variables; ++i) {
    const double x = is_broken(record.ending()) ? kernels::not_a_number() : record.state()[i];
    // A step that is too long changes a spread more often than a mean.
    values.insert(values.end(),
                  {job.study.model.is_angle(i) ? std::sin(x) : x, job.study.model.is_angle(i) ? std::cos(x) : x * x});
  }
  for (std::size_t k = 0, count = values.size(); k < count; ++k) values.push_back(std::isfinite(values[k]) ? 1 : 0);
  return values;
}

bool is_too_long(const Job& job, const Solver& solver, const std::vector<u64>& members) {
  Round round(job);
  round.judges = false;
  round.solver = solver;
  const Records coarse = evaluate(job, round, members);
  round.solver = solver.finer();
  const Records fine = evaluate(job, round, members);
  std::vector<Moments> values;
  std::vector<Moments> shifts;
  for (std::size_t m = 0; m < members.size(); ++m) {
    const Numbers before = quantities_of(job, coarse[m]);
    const Numbers after = quantities_of(job, fine[m]);
    values.resize(after.size());
    shifts.resize(after.size());
    for (std::size_t k = 0; k < after.size(); ++k) {
      if (!std::isfinite(after[k] - before[k])) continue;
      values[k] = pooled(values[k], {1, after[k]});
      shifts[k] = pooled(shifts[k], {1, after[k] - before[k]});
    }
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double chance = 3.5 * shifts[k].sd / std::sqrt(static_cast<double>(shifts[k].count));
    const double excused =
        std::max(0.5 * values[k].sd / std::sqrt(job.study.sampling.trials()), unseen_shift * values[k].sd);
    if (std::abs(shifts[k].mean) > std::max({chance, excused, 1e-3 * unseen_shift * std::abs(values[k].mean)}))
      return true;
  }
  return false;
}

// A step that is halved costs a draw for each halving, so most should need none.
double typical_steps(const Job& job, const Solver& solver, u64 members) {
  Round round(job);
  round.judges = false;
  round.solver = solver;
  const Records records = evaluate(job, round, job.spread_over(members, typical_count));
  Numbers steps;
  for (std::size_t m = 0; m < records.size(); ++m)
    steps.push_back(is_broken(records[m].ending()) ? 0 : records[m].steps());
  std::ranges::sort(steps);
  return steps[steps.size() / 2];
}

}  // namespace

Study with_chosen_step(Study study, Control& control) {
  Solver& solver = study.solver;
  const double span = solver.t_end - solver.t_start;
  // Each band then falls on a step.
  const double parts = std::max(study.bands - 1, 1);
  const auto take_steps = [&](double steps) { solver.dt = span / parts / std::ceil(std::min(steps / parts, 1e9)); };
  const double fewest = std::max(fewest_noisy_steps, span / solver.longest_dt);
  take_steps(fewest);
  solver.lacks_dt = false;
  // So that even one member gets the step that many would.
  Study many = study;
  if (many.sampling.members < pilot_count) many.sampling.samples = many.sampling.members = pilot_count;
  const Job job(many, control);
  take_steps(std::max(fewest, typical_steps(job, solver, many.sampling.members)));
  const std::vector<u64> members = job.spread_over(many.sampling.members, pilot_count);
  for (int halvings = 0; halvings < most_halvings && is_too_long(job, solver, members); ++halvings) {
    solver.dt /= 2;
    solver.step_share /= 2;
  }
  study.findings.push_back(
      fmt::format("A pilot chose dt = {:.4g}, which each member halves where it needs to.", solver.dt));
  return study;
}

}  // namespace synbasin::host
