#include "host/api/run.hpp"

#include "host/api/delivery.hpp"
#include "host/report/audit.hpp"
#include "host/report/distributions.hpp"
#include "host/report/fates.hpp"
#include "host/support/text.hpp"

namespace synbasin {

Result host::run_on(const Hardware& hardware, const Study& study, const Options& options, u64 chunk_members) {
  return Delivery(options).perform(study, [&](Report& report, Control& control) {
    const Stopwatch preparing;
    const Job job(study, control);
    const Workers workers = hardware.workers(job);
    const double compile_seconds = preparing.seconds();
    const Stopwatch integrating;
    Ensemble ensemble(job);
    DriveOptions drive_options;
    drive_options.chunk_members = chunk_members;
    drive(job, workers, drive_options, ensemble);
    const double seconds = integrating.seconds();
    const auto steps = static_cast<double>(ensemble.totals.sums[kernels::TallyLayout::steps]);
    report.json["members"] = ensemble.done;
    report.say("{}: {} member{} in {:.2f} s on {} ({:.3g} steps/s)\n", study.document.name, with_commas(ensemble.done),
               ensemble.done == 1 ? "" : "s", seconds, hardware.describe(), steps / seconds);
    std::vector<Fate> examined;
    const Basins basins = find_basins(job, ensemble, examined);
    report_fates(report, job, ensemble, basins);
    report_reversals(report, job, ensemble);
    report_outcomes(report, job, ensemble);
    report_final_states(report, job, ensemble);
    if (study.audit) report_audit(report, study, audit(job, ensemble, basins));
    report.json["run"] = {{"backend", hardware.backend()},
                          {"entries", ensemble.catalog->size()},
                          {"steps", ensemble.totals.count(kernels::TallyLayout::steps)},
                          {"compile_seconds", compile_seconds},
                          {"integrate_seconds", seconds}};
  });
}

Result run(const Study& study, const Options& options) {
  return host::run_on(host::Hardware::choose(options), study.internal(), options);
}

}  // namespace synbasin
