#include "host/report/history.hpp"

#include "host/ensemble/nudges.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/report/fates.hpp"
#include "host/report/table.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

void report_inputs(Report& report, const Study& study, u64 member, const Trace& trace) {
  const Numbers coordinates = study.sampling.locate(member);
  const Graph& graph = study.model.graph;
  report.json["parameters"] = Json::object();
  for (const Input& parameter : study.parameters)
    append(report.json["parameters"], parameter.name, evaluate(graph, {parameter.value}, coordinates)[0]);
  Numbers start = evaluate(graph, study.starts, coordinates);
  // Only the kernel knows where it had settled.
  for (std::size_t i = 0; i < start.size() && study.shock; ++i) start[i] = trace.series[i].at(0);
  report.json["initial"] = by_variable(study.model, start);
  report.say("{}, member {}\n", study.document.name, member);
  report.say_findings(study);
  report.say("At t = {:g}: {}", study.solver.t_start, spell_state(study.model, start));
}

}  // namespace

void report_trace(Report& report, const Job& job, u64 member, const Trace& trace) {
  const Study& study = job.study;
  const kernels::ConstRecord record = job.record(trace.row, 0);
  const Model& model = study.model;
  report.json["member"] = member;
  report_inputs(report, study, member, trace);
  const std::span<const double> last(record.state(), model.variables.size());
  report.json["t"] = record.time();
  report.json["final"] = by_variable(model, last);
  report.say("At t = {:g}: {}", record.time(), spell_state(model, last));
  // `run` stops a member once its fate is certain, and saves that state.
  Round round = Round::as_run(job);
  round.follows = false;
  Records stopped = evaluate(job, round, std::vector{member});
  if (stopped[0].ending() == kernels::Ending::cycle &&
      are_repelling(job, std::array{stopped[0]}, std::array{member})[0])
    outlast_cycle(job, member, false, stopped.rows.data());
  report.json["stop"] = {{"t", stopped[0].time()}, {"state", by_variable(model, {stopped[0].state(), last.size()})}};
  if (study.fates || is_broken(record.ending())) {
    const Fate fate = examine_member(job, study.solver.waits() ? stopped[0] : record, member);
    report.json["fate"] = describe_fate(model, fate);
    report.say("Fate: {}; {}", fate.kind_name(), fate.is_attractor() ? spell_attractor(model, fate) : fate.note);
    if (is_broken(record.ending()))
      report.warnings.push_back(fmt::format("the member {}: {}", fate.kind_name(), fate.note));
  }

  for (std::size_t k = 0; k < study.outcomes.size(); ++k) {
    // Whether it returns may be known only after t_end.
    const double value = (static_cast<int>(k) < study.own_outcomes() ? record : stopped[0]).outcomes()[k];
    report.json["outcomes"][study.outcomes[k].name] = value;
    report.say("{} = {:.7g}", study.outcomes[k].name, value);
  }

  Json& list = report.json["reversals"] = Json::array();
  Table reversals = make_table("reversals", {"t", "before", "after"});
  TextRows rows{{"t", ""}};
  for (const auto& [t, ordered_pair] : trace.reversals) {
    const std::string& before = model.variables[study.ordered_pair(ordered_pair).first];
    const std::string& after = model.variables[study.ordered_pair(ordered_pair).second];
    list.push_back({{"t", t}, {"before", before}, {"after", after}});
    add_row(reversals, {t, before, after});
    rows.push_back({fmt::format("{:.7g}", t), fmt::format("{} falls below {}", before, after)});
  }
  if (!study.pairs.empty()) report.say("{}", trace.reversals.empty() ? "\nNo watched pair reverses.\n" : "");
  if (!trace.reversals.empty()) report.tabulate("Reversals", rows, "ll");
  if (trace.unlisted > 0)
    report.warnings.push_back(fmt::format("the last {} reversals are not listed.", with_commas(trace.unlisted)));

  std::vector<std::string> names{"t"};
  names.insert(names.end(), model.variables.begin(), model.variables.end());
  Table series = make_table("series", names);
  series.columns[0].values = trace.times;
  for (int i = 0; i < model.size(); ++i) series.columns[i + 1].values = trace.series[i];
  report.tables = {std::move(series), std::move(reversals)};
}

}  // namespace synbasin::host
