#include "host/api/run.hpp"

#include "host/api/delivery.hpp"
#include "host/report/distributions.hpp"
#include "host/report/fates.hpp"
#include "host/support/text.hpp"

namespace synbasin {

Result host::run_on(const Hardware& hardware, const Study& study, const Options& options, u64 chunk_members) {
  Delivery delivery(options);
  const Stopwatch preparing;
  const Job job(study);
  const Workers workers = hardware.workers(job);
  const double compile_seconds = preparing.seconds();

  const Stopwatch integrating;
  Ensemble ensemble(job);
  DriveOptions drive_options = with_progress(options, job);
  drive_options.chunk_members = chunk_members;
  drive(job, workers, drive_options, ensemble);
  const double seconds = integrating.seconds();

  Report report;
  const auto steps = static_cast<double>(ensemble.totals.sums[kernels::TallyLayout::steps]);
  report.json["members"] = ensemble.done;
  report.say("{}: {} member{} in {:.2f} s on {} ({:.3g} steps/s)\n", study.document.name, with_commas(ensemble.done),
             ensemble.done == 1 ? "" : "s", seconds, hardware.describe(), steps / seconds);
  if (ensemble.done < study.sampling.members) {
    report.json["partial"] = true;
    report.warnings.push_back(
        fmt::format("the run was stopped: this is a partial result, of the first {} of {} members.",
                    with_commas(ensemble.done), with_commas(study.sampling.members)));
  }
  report_fates(report, job, ensemble, find_basins(job, ensemble));
  report_reversals(report, job, ensemble);
  report_final_states(report, job, ensemble);
  report.cite(study);
  report.json["run"] = {{"backend", hardware.backend()},
                        {"hardware", hardware.describe()},
                        {"steps", ensemble.totals.count(kernels::TallyLayout::steps)},
                        {"compile_seconds", compile_seconds},
                        {"integrate_seconds", seconds}};
  return delivery.finish(std::move(report));
}

Result run(const Study& study, const Options& options) {
  return host::run_on(host::Hardware::choose(options), study.internal(), options);
}

}  // namespace synbasin
