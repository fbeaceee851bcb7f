#include "host/api/delivery.hpp"
#include "host/report/history.hpp"

namespace synbasin {

Result trace(const Study& study, std::uint64_t member, const Options& options) {
  using namespace host;
  if (member >= study.members())
    reject({}, "there is no member {}. The study's members are 0 to {}.", member, study.members() - 1);
  const Program program = generate(study.internal());
  const CpuKernel kernel(program);
  Delivery delivery(options);
  const Trace history = trace_member(program, kernel, program.plan(), member, 100'000);
  Report report;
  report_trace(report, study.internal(), {history.row.data(), program.shape}, member, history);
  report.cite(study.internal());
  return delivery.finish(std::move(report));
}

}  // namespace synbasin
