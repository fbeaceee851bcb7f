#include "host/api/searching.hpp"

#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
void require_condition(const Study& study) {
  if (!is_condition(study.model.graph, study.outcomes.at(0).value))
    reject({"--of"}, R"(give a comparison, such as "path_max(x) > 5", or the name of an outcome that is one.)");
}

Searching::Searching(const Job& job, const Options& options, const Demand& demand)
    : job_(job), hardware_(Hardware::suited_to(job.study, options, demand)), workers_(hardware_.workers(job, options)) {
  restart();
}

void Searching::restart() {
  earlier_seconds_ = job_.seconds_in_rounds;
  watch_ = {};
}

void Searching::describe(Report& report) const {
  report.json["run"] = {{"backend", hardware_.backend()},
                        {"hardware", hardware_.describe()},
                        {"members", job_.members_in_rounds.load()},
                        {"search_seconds", watch_.seconds()},
                        {"kernel_seconds", job_.seconds_in_rounds - earlier_seconds_}};
}

void report_repeat(Report& report, const Study& study, const std::string& what, const std::string& fault) {
  const Solver& solver = study.solver;
  if (!study.model.motion->has_step_error && !solver.single && fault.empty()) {
    report.json["audit"] = {{"verdict", "none"}, {"summary", "A map has no step to shorten, so there is no audit."}};
    return;
  }
  const std::string text =
      fmt::format("{} {}{}: {}", what, study.model.motion->describe_repeat(solver.finer()),
                  solver.single ? " in double precision" : "", fault.empty() ? "the answer holds." : fault);
  report.json["audit"] = {{"verdict", fault.empty() ? "ok" : "inaccurate"}, {"summary", text}};
  report.say("Audit\n{}", wrap(text));
  report.passages.back().prose = "Audit: " + text;
  if (fault.empty()) return;
  const std::string advice = fmt::format("{} Use {}.", fault, study.model.motion->advise_finer(solver));
  report.json["audit"]["advice"] = advice;
  report.warnings.insert(report.warnings.begin(), "audit: " + advice);
}

}  // namespace synbasin::host
