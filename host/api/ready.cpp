#include "host/api/ready.hpp"

#include "host/ensemble/pilot_step.hpp"
#include "host/fates/capture/home.hpp"

namespace synbasin::host {
std::optional<Study> make_ready(const Study& study, Control& control) {
  if (!study.lack.empty()) throw InputError(study.lack);
  return study.solver.lacks_dt ? with_chosen_step(study, control) : settle_before_shock(study, control);
}

}  // namespace synbasin::host
