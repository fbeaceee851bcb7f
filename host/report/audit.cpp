#include "host/report/audit.hpp"

#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

Json list_shifts(const std::vector<Audit::Shift>& shifts, bool of_members) {
  Json list = Json::array();
  for (const Audit::Shift& shift : shifts) {
    list.push_back({{"of", shift.what},
                    {"shift", shift.shift},
                    {"sampling_error", shift.sampling_error},
                    {"matters", shift.matters}});
    if (of_members) list.back()["typical"] = shift.typical;
  }
  return list;
}

std::string advise(const Solver& solver, const Audit& audit) {
  if (audit.stable_dt > 0) {
    return fmt::format(
        R"(RK4 is unstable at dt = {:g}, so the fates are not to be trusted. Use dt = {:.1g} or less, or method = "tsit5".)",
        solver.dt, audit.stable_dt);
  }
  const std::vector<Audit::Shift> troubles = audit.troubles();
  if (troubles.empty()) return "";
  const Audit::Shift& first = troubles[0];
  return fmt::format(
      "{} moves by {:.2g}, beside a sampling error of {:.2g}. Use {}{}.", first.what, first.shift, first.sampling_error,
      solver.adaptive ? fmt::format("rtol = {:.1g} and atol = {:.1g}", solver.rtol / 100, solver.atol / 100)
                      : fmt::format("dt = {:g}", solver.dt / 4),
      solver.single ? ", in double precision" : "");
}

}  // namespace

void report_audit(Report& report, const Study& study, const Audit& audit) {
  const Solver& solver = study.solver;
  const std::string advice = advise(solver, audit);
  const bool sensitive = audit.fates_changed > 0 && advice.empty();
  std::string text = fmt::format(
      "{} member{} repeated {}{}: {} changed fate.", with_commas(audit.members), audit.members == 1 ? "" : "s",
      solver.adaptive ? fmt::format("at rtol = {:.2g}", audit.finer.rtol) : fmt::format("at dt = {:g}", audit.finer.dt),
      solver.single ? " in double precision" : "",
      audit.fates_changed == 0 ? "none" : with_commas(audit.fates_changed));
  if (sensitive)
    text +=
        " They flip with no clear trend, as on a sensitive or fractal boundary: the shares hold, but single members "
        "may not.";
  if (!audit.reversals.empty()) {
    const Audit::Shift most = std::ranges::max(audit.reversals, {}, &Audit::Shift::typical);
    text += fmt::format(" t* typically moved by {:.1g} or less (sampling error {:.1g}).", most.typical,
                        most.sampling_error);
  }
  Json& json = report.json["audit"];
  json = {{"verdict", !advice.empty() ? "inaccurate" : (sensitive ? "sensitive" : "ok")},
          {"members", audit.members},
          {"fates_changed", audit.fates_changed},
          {"summary", text}};
  json[solver.adaptive ? "rtol" : "dt"] = solver.adaptive ? audit.finer.rtol : audit.finer.dt;
  json["shares"] = list_shifts(audit.shares, false);
  json["reversals"] = list_shifts(audit.reversals, true);
  json["others"] = list_shifts(audit.others, true);
  report.say("Audit\n{}", wrap(text));
  if (advice.empty()) return;
  json["advice"] = advice;
  report.warnings.insert(report.warnings.begin(), "audit: " + advice);
}

}  // namespace synbasin::host
