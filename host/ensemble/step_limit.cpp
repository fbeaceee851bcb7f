#include "host/ensemble/step_limit.hpp"

#include "host/ensemble/rounds.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;

// The errors of a run's steps add up to at most about so many times the tolerance of one.
constexpr double summed_tolerances = 100;

// Whether a number of the records is the same in both runs, or missing in both.
bool do_agree(const Records& free, const Records& held, double rtol, double atol,
              const std::function<double(const ConstRecord&)>& value) {
  double size = 0;
  double change = 0;
  for (u64 k = 0; k < held.size(); ++k) {
    if (std::isnan(value(free[k])) != std::isnan(value(held[k]))) return false;
    size = std::fmax(size, std::abs(value(held[k])));
    change = std::fmax(change, std::abs(value(free[k]) - value(held[k])));
  }
  return change <= summed_tolerances * (rtol * size + atol);
}

// The limit may be all that has kept the steps from passing over a narrow pulse.
bool have_same_results(const Job& job, const Records& free, const Records& held) {
  const Solver& solver = job.study.solver;
  const kernels::RecordShape& shape = job.program.shape;
  bool same = true;
  const auto compare = [&](double atol, const auto& value) {
    same = same && do_agree(free, held, solver.rtol, atol, value);
  };
  for (int k = 0; k < 2 * shape.pairs; ++k) compare(0, [&](const ConstRecord& one) { return one.reversals()[k]; });
  for (int k = 0; k < shape.outcomes; ++k) compare(0, [&](const ConstRecord& one) { return one.outcomes()[k]; });
  for (int k = 0; k < shape.bands * shape.variables; ++k)
    compare(solver.atol_of(k % shape.variables), [&](const ConstRecord& one) { return one.bands()[k]; });
  for (int i = 0; i < shape.variables; ++i) {
    compare(solver.atol_of(i), [&](const ConstRecord& one) {
      return is_broken(one.ending()) ? 0 : (is_point(one.ending()) ? one.point()[i] : one.state()[i]);
    });
  }
  return same;
}

}  // namespace

void try_without_step_limit(Job& job) {
  constexpr u64 pilot_members = 256;
  // In a smaller study, the pilot would be too large a share of the work.
  constexpr u64 fewest_members = 16 * pilot_members;
  const Study& study = job.study;
  // Times to settle are read from the ends of steps, and a shock and a noisy member need their fates in any case.
  if (study.question.command != Command::run || !study.captures || !study.is_judged() || !study.solver.has_tolerances ||
      study.solver.wait_steps > 0 || study.is_map() || study.sampling.members < fewest_members)
    return;
  const std::vector<u64> members = job.spread_over(study.sampling.members, pilot_members);
  bool& is_lifted = job.program.schedule.lifts_step_limit = true;
  const Records free = evaluate(job, Round::as_run(job), members);
  is_lifted = false;
  double free_steps = 0;
  for (u64 k = 0; k < pilot_members; ++k) {
    if (is_cycle(free[k].ending()) || is_aperiodic(free[k].ending())) return;
    free_steps += free[k].steps();
  }
  if (2 * free_steps > pilot_members * kernels::fewest_judged_steps) return;
  const Records held = evaluate(job, Round::as_run(job), members);
  double held_steps = 0;
  for (u64 k = 0; k < pilot_members; ++k) {
    if (held[k].ending() != free[k].ending()) return;
    held_steps += held[k].steps();
  }
  is_lifted = 2 * free_steps < held_steps && have_same_results(job, free, held);
}

}  // namespace synbasin::host
