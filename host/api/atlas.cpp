#include "host/report/atlas.hpp"

#include "host/api/delivery.hpp"
#include "host/api/hardware.hpp"
#include "host/equilibria/linearise.hpp"

namespace synbasin {

Result atlas(const Study& study, const std::vector<std::string>& rates, const Options& options) {
  using namespace host;
  const std::vector<std::string> names = rates.empty() ? std::vector<std::string>{"a1", "a2", "a3", "a4"} : rates;
  const host::Study ordered = prepare_study(study.internal().document, {.command = Command::atlas, .rates = names});
  if (ordered.pairs.empty())
    reject({}, "an atlas is of reversals, and the study watches none. Set reversals = true under [analysis].");
  const Hardware hardware = Hardware::suited_to(ordered, options);
  return Delivery(options, &ordered).perform([&](Report& report, Control& control) {
    Job job(ordered, control);
    job.program.schedule.follows = false;
    AtlasTally tally(job);
    DriveOptions each;
    each.on_members = [&](u64 first, std::span<const int> labels, const double* rows) {
      for (u64 k = 0; k < labels.size(); ++k)
        tally.add(first + k, {rows + k * job.program.shape.size(), job.program.shape});
    };
    Ensemble ensemble(job);
    drive(job, hardware.workers(job, options), each, ensemble);
    control.check();
    report_atlas(report, ordered, names, tally.cases());
    report.json["run"]["backend"] = hardware.backend();
  });
}

}  // namespace synbasin
