#include "host/ensemble/step_limit.hpp"

#include "host/ensemble/rounds.hpp"

namespace synbasin::host {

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
  is_lifted = 2 * free_steps < held_steps;
}

}  // namespace synbasin::host
