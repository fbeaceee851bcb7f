#include "host/report/equilibria.hpp"

#include "host/api/delivery.hpp"
#include "host/api/ready.hpp"
#include "host/model/calculus.hpp"
#include "host/model/lexer.hpp"
#include "host/report/cycles.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace {

void warn_of_varying(host::Report& report, const host::Study& study, std::size_t expected) {
  if (coordinates_of(study.model.graph, study.model.rates).size() > expected)
    report.warnings.emplace_back("parameters that vary are taken at their medians.");
}

// A study in which one coordinate runs over a parameter's range.
struct Varied {
  Varied(const host::Study& given, host::Command command, const host::Variation& asked) : variation(asked) {
    using namespace host;
    const Origin origin{"--vary"};
    std::vector<std::string> known;
    for (const Input& input : given.parameters) known.push_back(input.name);
    const std::string& name = variation.parameter = as_name(asked.parameter);
    if (std::ranges::count(known, name) == 0)
      reject(origin, "the model has no parameter {}.{}", quote(asked.parameter), suggest(asked.parameter, known));
    if (!(asked.from < asked.to && std::isfinite(asked.to - asked.from)))
      reject(origin, "the range of {} is empty: {} must be below {}, and both finite.", name, asked.from, asked.to);
    study = read_study(given.document, {.command = command, .input = name, .range = {asked.from, asked.to}});
    coordinate = coordinates_of(study.model.graph, {std::ranges::find(study.parameters, name, &Input::name)->value})[0];
  }

  host::Variation variation;
  host::Study study;
  int coordinate = 0;
};

}  // namespace

Result equilibria(const Study& study, bool with_infeasible, const Options& options) {
  const host::Study plain = host::read_study(study.internal().document, {host::Command::equilibria});
  return host::Delivery(options, &plain).perform([&](host::Report& report, host::Control&) {
    const host::Equilibria found = find_equilibria(plain, plain.sampling.centre(), with_infeasible);
    report_equilibria(report, plain, found);
    warn_of_varying(report, plain, 0);
    if (with_infeasible && !found.complete)
      report.warnings.emplace_back("infeasible states are listed only where the per-capita rates are linear.");
  });
}

Result thresholds(const Study& study, const std::string& parameter, double from, double to, const Options& options) {
  using namespace host;
  const Varied varied(study.internal(), Command::thresholds, {parameter, from, to});
  return Delivery(options, &varied.study).perform([&](Report& report, Control&) {
    report_thresholds(report, varied.study, varied.variation, find_thresholds(varied.study, varied.coordinate));
    warn_of_varying(report, varied.study, 1);
  });
}

Result thresholds_with_cycles(const Study& study, const std::string& parameter, double from, double to,
                              const Options& options) {
  using namespace host;
  const Varied run(study.internal(), Command::cycles, {parameter, from, to});
  if (run.study.is_linearised()) reject({"--cycles"}, "a linearised model has no cycles. Remove linearise_at.");
  if (!run.study.is_judged() || run.study.finds_only_equilibria)
    reject({"--cycles"},
           "cycles are found only up to {} variables, and where the equations are steady or periodic in t.",
           limits::dense_variables);
  // Equilibria are not sought under a forcing, or among events.
  std::optional<Varied> varied;
  if (run.study.model.is_autonomous() && run.study.model.events.empty())
    varied.emplace(study.internal(), Command::thresholds, run.variation);
  return Delivery(options, &run.study).perform([&](Report& report, Control& control) {
    const std::optional<host::Study> ready = make_ready(run.study, control);
    const Bifurcations found = varied ? find_thresholds(varied->study, varied->coordinate) : Bifurcations{};
    report_thresholds(report, varied ? varied->study : run.study, run.variation, found);
    const Job job(ready ? *ready : run.study, control, 0);
    report_cycles(report, job.study.model, run.variation, find_cycles(job, run.coordinate, found.branches));
    warn_of_varying(report, run.study, 1);
  });
}

}  // namespace synbasin
