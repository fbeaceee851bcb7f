#include "host/report/distributions.hpp"

#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

constexpr std::array levels{0.05, 0.25, 0.5, 0.75, 0.95};

Json describe_moments(const Moments& moments) {
  return {{"mean", moments.mean}, {"sd", moments.sd}, {"min", moments.low}, {"max", moments.high}};
}

std::string brief(double value) { return fmt::format("{:.4g}", value); }

}  // namespace

Json describe_distribution(const Distribution& distribution, u64 members) {
  const u64 count = distribution.moments.count;
  Json json = {{"count", count},
               {"fraction", members == 0 ? 0 : static_cast<double>(count) / static_cast<double>(members)}};
  if (count == 0) return json;
  json.update(describe_moments(distribution.moments));
  for (const double level : levels) json["quantiles"][fmt::to_string(level)] = distribution.histogram.quantile(level);
  return json;
}

void report_reversals(Report& report, const Job& job, const Ensemble& ensemble) {
  const Study& study = job.study;
  Json& list = report.json["reversals"] = Json::array();
  if (study.pairs.empty()) return;
  Table table = make_table("reversals", {"before", "after", "count", "fraction", "mean", "sd", "min", "max", "q05",
                                         "q25", "q50", "q75", "q95"});
  Table bins = make_table("reversal-histograms", {"before", "after", "from", "to", "count"});
  TextRows rows{{"i", "j", "share", "mean", "sd", "5%", "median", "95%"}};
  for (int k = 0; k < 2 * job.program.shape.pairs; ++k) {
    const std::string& before = study.model.variables[study.ordered_pair(k).first];
    const std::string& after = study.model.variables[study.ordered_pair(k).second];
    const Distribution times = reversal_times(ensemble.totals, job.layout, k);
    const Moments& moments = times.moments;
    Json json = {{"before", before}, {"after", after}};
    json.update(describe_distribution(times, ensemble.done));
    const double fraction = json["fraction"];
    std::vector<Cell> row{before, after, moments.count, fraction};
    if (moments.count > 0) {
      const Histogram coarse = times.histogram.coarsened(50);
      json["histogram"] = {{"edges", coarse.edges}, {"counts", coarse.counts}};
      for (std::size_t b = 0; b < coarse.counts.size(); ++b)
        add_row(bins, {before, after, coarse.edges[b], coarse.edges[b + 1], coarse.counts[b]});
      row.insert(row.end(), {moments.mean, moments.sd, moments.low, moments.high});
      for (const double level : levels) row.emplace_back(times.histogram.quantile(level));
      rows.push_back({before, after, percent(fraction), brief(moments.mean), brief(moments.sd),
                      brief(times.histogram.quantile(0.05)), brief(times.histogram.quantile(0.5)),
                      brief(times.histogram.quantile(0.95))});
    }
    row.resize(table.columns.size(), missing);
    add_row(table, row);
    list.push_back(std::move(json));
  }
  report.tables.push_back(std::move(table));
  report.tables.push_back(std::move(bins));
  if (rows.size() == 1) {
    report.say("No watched pair reverses.\n");
  } else {
    report.say("Reversals: t*_ij, when i first falls below j\n{}", lay_out(rows, "llrrrrrr"));
  }
}

void report_final_states(Report& report, const Job& job, const Ensemble& ensemble) {
  const Totals& totals = ensemble.totals;
  if (totals.count(kernels::TallyLayout::stopped_early) > 0 || totals.count(job.layout.final_state(0).sums) == 0)
    return;
  Table table = make_table("final", {"variable", "mean", "sd", "min", "max"});
  TextRows rows{{"", "mean", "sd", "min", "max"}};
  for (int i = 0; i < job.study.model.size(); ++i) {
    const std::string& name = job.study.model.variables[i];
    const Moments moments = totals.moments(job.layout.final_state(i));
    report.json["final"][name] = describe_moments(moments);
    add_row(table, {name, moments.mean, moments.sd, moments.low, moments.high});
    rows.push_back({name, brief(moments.mean), brief(moments.sd), brief(moments.low), brief(moments.high)});
  }
  report.tables.push_back(std::move(table));
  report.say("States at t = {:g}\n{}", job.layout.t_end, lay_out(rows, "lrrrr", 12));
}

}  // namespace synbasin::host
