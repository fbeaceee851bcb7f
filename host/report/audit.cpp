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

std::string finer_settings(const Study& study, const Audit& audit) {
  const Solver& solver = study.solver;
  return study.model.motion->advise_finer(solver) +
         (solver.has_tolerances && solver.has_given_atol ? fmt::format(" and atol = {:.1g}", audit.finer.atol * 0.32)
                                                         : "") +
         (solver.single ? ", in double precision" : "");
}

struct Verdict {
  std::string word;
  std::string advice;  // a warning, unless it is empty
  std::string remark;
};

Verdict judge(const Study& study, const Audit& audit) {
  if (audit.stable_dt > 0) {
    return {
        "inaccurate",
        fmt::format(
            R"(RK4 is unstable at dt = {:g}, so the fates are not to be trusted. Use dt = {:.1g} or less, or method = "auto".)",
            study.solver.dt, audit.stable_dt)};
  }
  if (!audit.identity.mixed.empty()) {
    return {"inaccurate",
            fmt::format("fate #{} holds more than one attractor: a member of it, examined alone, is elsewhere. Use {}.",
                        audit.identity.mixed[0], finer_settings(study, audit))};
  }
  if (!audit.identity.split.empty()) {
    return {"inaccurate",
            fmt::format("fates #{} and #{} are one attractor: a member of one is on both. Add their shares.",
                        audit.identity.split[0].first, audit.identity.split[0].second)};
  }
  if (const std::vector<Audit::Shift> troubles = audit.troubles(); !troubles.empty()) {
    return {"inaccurate",
            fmt::format("{} moves by {:.2g}, beside a sampling error of {:.2g}. Use {}.", troubles[0].what,
                        troubles[0].shift, troubles[0].sampling_error, finer_settings(study, audit))};
  }
  if (!audit.biases.empty()) {
    return {"inaccurate",
            fmt::format("{} (Dynkin's formula). {}", audit.biases[0],
                        study.solver.adaptive ? "The steps do not suit this noise, so the answer is not to be trusted."
                                              : "Leave dt out, and each member chooses its own steps.")};
  }
  if (!audit.doubts.empty()) {
    return {"inconclusive",
            fmt::format("{} may be wrong: its members changed one way only, but too few to tell a trend from chance. "
                        "Run again with {}, and compare.",
                        audit.doubts[0], finer_settings(study, audit))};
  }
  if (audit.flips_both_ways) {
    return {"sensitive", "",
            fmt::format(" They flip both ways with no clear trend{}: the shares hold, but single members may not.",
                        audit.flips_again ? ", and again at a finer step still, as on a fractal boundary" : "")};
  }
  return {"ok", "", audit.fates_changed > 0 ? " That moves no share by more than its sampling error." : ""};
}

}  // namespace

void report_audit(Report& report, const Study& study, const Audit& audit) {
  const Solver& solver = study.solver;
  const auto [verdict, advice, remark] = judge(study, audit);
  std::string text = fmt::format("{} member{} repeated {}{}: {} changed fate.", with_commas(audit.members),
                                 audit.members == 1 ? "" : "s", study.model.motion->describe_repeat(audit.finer),
                                 solver.single ? " in double precision" : "",
                                 audit.fates_changed == 0 ? "none" : with_commas(audit.fates_changed));
  text += remark;
  if (!audit.reversals.empty()) {
    const Audit::Shift most = std::ranges::max(audit.reversals, {}, &Audit::Shift::typical);
    text += fmt::format(" t* typically moved by {:.1g} or less (sampling error {:.1g}).", most.typical,
                        most.sampling_error);
  }
  Json& json = report.json["audit"];
  json = {{"verdict", verdict}, {"members", audit.members}, {"fates_changed", audit.fates_changed}, {"summary", text}};
  json[solver.has_tolerances ? "rtol" : "dt"] = solver.has_tolerances ? audit.finer.rtol : audit.finer.dt;
  json["identity"] = {{"members", audit.identity.members}, {"mixed", audit.identity.mixed}, {"split", Json::array()}};
  for (const auto& [one, other] : audit.identity.split) json["identity"]["split"].push_back({one, other});
  if (study.model.motion->has_generator) json["biases"] = audit.biases;
  json["shares"] = list_shifts(audit.shares, false);
  json["reversals"] = list_shifts(audit.reversals, true);
  json["others"] = list_shifts(audit.others, true);
  report.say("Audit\n{}", wrap(text));
  if (advice.empty()) return;
  json["advice"] = advice;
  report.warnings.insert(report.warnings.begin(), "audit: " + advice);
}

}  // namespace synbasin::host
