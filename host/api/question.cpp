#include "host/api/question.hpp"

#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
std::string ask_for_condition(Document& document, const std::string& text) {
  Setting& settings = document.settings;
  Setting& outcomes = settings.or_default("outcomes", {});
  const bool is_named =
      outcomes.find(as_name(text)) != nullptr || (text == returned_name && settings.find("shock") != nullptr);
  std::string name = is_named ? as_name(text) : "condition";
  std::erase_if(outcomes.items, [&](const Setting& outcome) { return !is_named || outcome.key != name; });
  if (!is_named) outcomes.or_default(name, Setting::of_text(decode_text(text, {"--of"}))).origin = {"--of"};
  Setting& analysis = *settings.find("analysis");
  std::erase_if(analysis.items, [](const Setting& item) { return item.key != "audit" && item.key != "structure"; });
  for (const char* key : {"fates", "reversals"}) analysis.or_default(key, Setting::of_flag(false));
  return name;
}

int condition_named(const Study& study, const std::string& name) {
  const auto found = std::ranges::find(study.outcomes, name, &Input::name);
  if (!is_condition(study.model.graph, found->value))
    reject({"--of"}, R"(give a comparison, such as "path_max(x) > 5", or the name of an outcome that is one.)");
  return static_cast<int>(found - study.outcomes.begin());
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
  if (study.model.motion->is_discrete() && !solver.single && fault.empty()) {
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
