#include "host/api/ready.hpp"

#include "host/ensemble/homes.hpp"
#include "host/ensemble/pilot_step.hpp"

namespace synbasin::host {

std::optional<Study> make_ready(const Study& study, Control& control) {
  if (!study.lack.empty()) throw InputError(study.lack);
  if (study.solver.lacks_dt) return with_chosen_step(study, control);
  const bool has_choice = study.shock && study.finds_only_equilibria && !study.model.is_large();
  if (!has_choice || has_stable_homes(Job(study, control, 0))) return std::nullopt;
  Question question = study.question;
  question.needs_all_detectors = true;
  Study judged = read_study(study.document, question);
  judged.findings.emplace_back(
      "The starts give no stable equilibrium, so the detectors of all fates judge each member, which is slower.");
  return judged;
}

}  // namespace synbasin::host
