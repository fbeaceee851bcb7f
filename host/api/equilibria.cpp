#include "host/report/equilibria.hpp"

#include "host/api/delivery.hpp"
#include "host/model/calculus.hpp"

namespace synbasin {
namespace {

void warn_of_varying(host::Report& report, const host::Study& study, std::size_t expected) {
  if (coordinates_of(study.model.graph, study.model.rates).size() > expected)
    report.warnings.emplace_back("parameters that vary are taken at their medians.");
}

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
  const Origin origin{"--vary"};
  std::vector<std::string> known;
  for (const Input& input : study.internal().parameters) known.push_back(input.name);
  const std::string name = as_name(parameter);
  if (std::ranges::count(known, name) == 0)
    reject(origin, "the model has no parameter {}.{}", quote(parameter), suggest(parameter, known));
  if (!(from < to && std::isfinite(to - from)))
    reject(origin, "the range of {} is empty: {} must be below {}, and both finite.", name, from, to);
  const host::Study varied =
      read_study(study.internal().document, {.command = Command::thresholds, .input = name, .range = {from, to}});
  const int coordinate =
      coordinates_of(varied.model.graph, {std::ranges::find(varied.parameters, name, &Input::name)->value})[0];
  return Delivery(options, &varied).perform([&](Report& report, Control&) {
    report_thresholds(report, varied, {name, from, to}, find_thresholds(varied, coordinate));
    warn_of_varying(report, varied, 1);
  });
}

}  // namespace synbasin
