#include "host/api/delivery.hpp"
#include "host/api/ready.hpp"
#include "host/fates/capture/capture.hpp"
#include "host/report/history.hpp"

namespace synbasin {

Result trace(const Study& study, std::uint64_t member, const Options& options) {
  using namespace host;
  if (member >= study.members())
    reject({}, "there is no member {}. The study's members are 0 to {}.", member, study.members() - 1);
  return Delivery(options, &study.internal()).perform([&](Report& report, Control& control) {
    const std::optional<host::Study> settled = make_ready(study.internal(), control);
    Job job(settled ? *settled : study.internal(), control, 1);
    learn_captures(job);
    kernels::Plan plan = job.program.plan();
    plan.cancelled = &control.cancelled;
    const Trace history = trace_member(job.program, job.kernel, plan, member, 100'000);
    control.check();
    report_trace(report, job, member, history);
  });
}

}  // namespace synbasin
