#include "host/ensemble/pilot_step.hpp"

#include "host/ensemble/rounds.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

constexpr double unseen_shift_of_mean = 1e-6;  // of a quantity with no spread, since no printed digit shows less
constexpr u64 pilot_count = 2048;
constexpr int most_halvings = 8;

// So that bands, occupancies and times of crossing have a fine enough grid.
constexpr double fewest_noisy_steps = 128;

// These few show how short a typical member's steps are.
constexpr u64 typical_count = 32;

// Equal steps cost a quarter as much, which repays compiling their kernel in a run of about so many.
constexpr double steps_that_repay_kernel = 1e8;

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
    if (std::abs(shifts[k].mean) > std::max({chance, excused, unseen_shift_of_mean * std::abs(values[k].mean)}))
      return true;
  }
  return false;
}

// Of each member. One that breaks took endless steps, as far as equal ones could tell.
Numbers count_steps(const Job& job, const Solver& solver, std::span<const Probe> probes) {
  Round round(job);
  round.judges = false;
  round.solver = solver;
  const Records records = evaluate(job, round, probes);
  Numbers steps;
  for (std::size_t m = 0; m < records.size(); ++m)
    steps.push_back(is_broken(records[m].ending()) ? HUGE_VAL : records[m].steps());
  return steps;
}

std::vector<Probe> probes_of(const Job& job, u64 count) {
  std::vector<Probe> probes;
  for (const u64 member : job.spread_over(job.study.sampling.members, count))
    probes.push_back({job.study.sampling.locate(member)});
  return probes;
}

// A step that is halved costs a draw for each halving, so most should need none.
double typical_steps(const Job& job, const Solver& solver) {
  Numbers steps = count_steps(job, solver, probes_of(job, typical_count));
  std::erase(steps, HUGE_VAL);
  std::ranges::sort(steps);
  return steps.empty() ? 0 : steps[steps.size() / 2];
}

// Whether no member, up to the ends of every range, often halves its steps or ever comes near an unstable one.
bool can_take_equal_steps(const Job& job, Solver solver) {
  const Study& study = job.study;
  const Model& model = study.model;
  if (solver.has_own_clocks || !model.noise.poles.empty() || !model.noise.walls.empty() ||
      model.graph.any_depends(model.noise.factors(), on_time) ||
      std::ranges::count(study.measures, kernels::moment_measure, &Measure::kind) > 0)
    return false;
  std::vector<Probe> probes = probes_of(job, pilot_count);
  for (const Numbers& corner : study.sampling.probes()) probes.push_back({corner});
  const double steps = std::round((solver.t_end - solver.t_start) / solver.dt);
  if (std::ranges::max(count_steps(job, solver, probes)) > 2 * steps) return false;
  solver.step_share = 1;
  const Numbers counts = count_steps(job, solver, probes);
  return std::ranges::max(counts) == std::ranges::min(counts) && counts[0] < 2 * steps;
}

// The search for a fate takes those steps too, and goes where the noise did not.
bool keeps_every_fate(const Job& halving, const Job& equal, const Solver& solver, const std::vector<u64>& members) {
  const auto count_lost = [&](const Job& job, bool adaptive) {
    Round round(job);
    round.solver = solver;
    round.solver.adaptive = adaptive;
    const Records records = evaluate(job, round, members);
    u64 lost = 0;
    for (std::size_t m = 0; m < records.size(); ++m) lost += is_settled(records[m].ending()) ? 0 : 1;
    return lost;
  };
  return !equal.study.is_judged() || count_lost(equal, false) <= count_lost(halving, true);
}

void halve_until_short_enough(const Job& job, Solver& solver, const std::vector<u64>& members) {
  for (int halvings = 0; halvings < most_halvings && is_too_long(job, solver, members); ++halvings) {
    solver.dt /= 2;
    solver.step_share /= 2;
  }
}

}  // namespace

Study with_chosen_step(Study study, Control& control) {
  Solver& solver = study.solver;
  const double span = solver.t_end - solver.t_start;
  // Each band then falls on a step.
  const double parts = std::max(study.bands - 1, 1);
  const auto take_steps = [&](double steps) { solver.dt = span / parts / std::ceil(std::min(steps / parts, 1e9)); };
  // A draw beside a wall hardly follows the Brownian path, so the pilot is blind to a small bias there. That bias falls
  // as the step, and so it is kept in line with the sampling error.
  const double for_walls = study.model.noise.walls.empty() ? 0 : std::sqrt(study.sampling.trials()) / 2;
  const double fewest = std::max({fewest_noisy_steps, for_walls, span / solver.longest_dt});
  take_steps(fewest);
  solver.lacks_dt = false;
  solver.has_chosen_dt = true;
  // A far tail is many times as sensitive to the variance as the bulk is.
  if (study.is_steered()) solver.step_share /= 2;
  // So that even one member gets the step that many would.
  Study many = study;
  if (many.sampling.members < pilot_count) many.sampling.samples = many.sampling.members = pilot_count;
  const Job job(many, control, pilot_count);
  take_steps(std::max(fewest, typical_steps(job, solver)));
  const std::vector<u64> members = job.spread_over(many.sampling.members, pilot_count);
  if (static_cast<double>(study.sampling.members) * span / solver.dt > steps_that_repay_kernel &&
      can_take_equal_steps(job, solver)) {
    Study plain = many;
    plain.solver = solver;
    plain.solver.adaptive = false;
    const Job equal(plain, control);
    if (keeps_every_fate(job, equal, solver, members)) {
      solver.adaptive = false;
      halve_until_short_enough(equal, solver, members);
    }
  }
  if (solver.adaptive) halve_until_short_enough(job, solver, members);
  study.findings.push_back(
      fmt::format("A pilot chose dt = {:.4g}, which {}.", solver.dt,
                  solver.adaptive ? "each member halves where it needs to" : "serves every member"));
  return study;
}

}  // namespace synbasin::host
