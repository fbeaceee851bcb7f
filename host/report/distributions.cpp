#include "host/report/distributions.hpp"

#include <numeric>

#include "host/model/calculus.hpp"
#include "host/report/table.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

constexpr std::array levels{0.05, 0.25, 0.5, 0.75, 0.95};

Json describe_moments(const Moments& moments) {
  return {{"mean", moments.mean}, {"sd", moments.sd}, {"min", moments.low}, {"max", moments.high}};
}

Json describe_spread(const Distribution& distribution) {
  Json json = describe_moments(distribution.moments);
  json["quantiles"] = describe_quantiles(distribution.histogram);
  return json;
}

Json describe_histogram(const Histogram& histogram) {
  return {{"edges", histogram.edges}, {"counts", histogram.counts}};
}

void add_spread(std::vector<Cell>& row, const Distribution& distribution) {
  const Moments& moments = distribution.moments;
  row.insert(row.end(), {moments.mean, moments.sd, moments.low, moments.high});
  for (const double level : levels) row.emplace_back(distribution.histogram.quantile(level));
}

// Then a member may well have no value.
bool reads_first_time(const Study& study, Id outcome) {
  const Graph& graph = study.model.graph;
  return !is_condition(graph, outcome) && std::ranges::any_of(graph.reachable({outcome}), [&](Id id) {
    return graph[id].op == Op::measure && study.measures[graph[id].index() / 2].kind == kernels::first_time_measure;
  });
}

// Capture stops members that would have run to the end. Those of the pilot did.
RunTally pilot_tally(const Job& job, const Ensemble& ensemble) {
  RunTally tally;
  tally.grow(job.layout.entry(0));
  for (std::size_t k = 0; k * job.program.shape.size() < job.pilot_rows.size(); ++k) {
    const kernels::ConstRecord record = job.record(job.pilot_rows, k);
    if (!has_whole_path(job.layout, record)) continue;
    if (record.time() < job.layout.t_end) tally.add(kernels::TallyLayout::stopped_early, 1);
    tally_final_state(tally, ensemble.catalog->roles.data(), job.layout, record.state());
  }
  return tally;
}

// Student's. All points of a grid share their draws, so the trials are the samples.
std::optional<Interval> interval_of_mean(const Sampling& sampling, const Moments& moments) {
  const double freedom = std::min(static_cast<double>(moments.count), sampling.trials()) - 1;
  if (!sampling.is_random() || freedom < 1) return std::nullopt;
  // Its quantile, within 2% for any degrees of freedom.
  const double t =
      1.96 + 2.372 / freedom + 2.822 / std::pow(freedom, 2) + 2.556 / std::pow(freedom, 3) + 3 / std::pow(freedom, 4);
  const double half = t * moments.sd / std::sqrt(freedom + 1);
  return Interval{moments.mean - half, moments.mean + half};
}

std::string brief(double value) { return fmt::format("{:.4g}", value); }

}  // namespace

Json describe_distribution(const Distribution& distribution, u64 members) {
  const u64 count = distribution.moments.count;
  Json json = {{"count", count},
               {"fraction", members == 0 ? 0 : static_cast<double>(count) / static_cast<double>(members)}};
  if (count > 0) json.update(describe_spread(distribution));
  return json;
}

Json describe_condition(const Job& job, const Ensemble& ensemble, int outcome) {
  const u64 counted = job.layout.outcome_counts(outcome);
  const std::vector<u64> hits = ensemble.tally.counts(counted + job.layout.replicates, job.layout.replicates);
  const Share share =
      share_of(job.study.sampling, hits, ensemble.tally.counts(counted, job.layout.replicates), job.sweep.settings);
  return {
      {"count", std::accumulate(hits.begin(), hits.end(), u64{0})}, {"fraction", share.fraction}, {"ci95", share.ci95}};
}

Json describe_at_point(const Study& study, int outcome, const Moments& moments) {
  Json json = {{"members", moments.count}};
  if (moments.count == 0) return json;
  json.update(describe_moments(moments));
  if (is_condition(study.model.graph, study.outcomes[outcome].value))
    json.update(
        {{"fraction", moments.mean},
         {"ci95", wilson(moments.mean, std::min(static_cast<double>(moments.count),
                                                study.sampling.is_random() ? study.sampling.trials() : HUGE_VAL))}});
  else if (const std::optional<Interval> interval = interval_of_mean(study.sampling, moments))
    json["ci95"] = *interval;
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
    Distribution times = reversal_times(ensemble.tally, job.layout, k);
    times.histogram.is_of_whole_numbers = study.model.motion->time_grain > 0;
    const Moments& moments = times.moments;
    Json json = {{"before", before}, {"after", after}};
    json.update(describe_distribution(times, ensemble.done));
    const double fraction = json["fraction"];
    std::vector<Cell> row{before, after, moments.count, fraction};
    if (moments.count > 0) {
      const Histogram coarse = times.histogram.coarsened(50);
      json["histogram"] = describe_histogram(coarse);
      report.histograms[fmt::format("{}<{}", before, after)] = {times.histogram.edges, times.histogram.counts};
      for (std::size_t b = 0; b < coarse.counts.size(); ++b)
        add_row(bins, {before, after, coarse.edges[b], coarse.edges[b + 1], coarse.counts[b]});
      add_spread(row, times);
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

void report_outcomes(Report& report, const Job& job, const Ensemble& ensemble) {
  const Study& study = job.study;
  if (study.own_outcomes() == 0) return;
  Table table = make_table("outcomes", {"name", "members", "fraction", "ci95_low", "ci95_high", "mean", "sd", "min",
                                        "max", "q05", "q25", "q50", "q75", "q95"});
  TextRows rows;
  std::string advice;
  for (int k = 0; k < study.own_outcomes(); ++k) {
    const auto& [name, value] = study.outcomes[k];
    Distribution values = outcome_values(ensemble.tally, job.layout, k);
    if (const int i = study.model.angle_named_by(value); i >= 0 && values.moments.count > 0) {
      values.moments = final_moments(ensemble.tally, job.layout, study.model.roles, i);
      values.histogram = values.histogram.turned_to(values.moments.mean);
    }
    const Moments& moments = values.moments;
    Json& json = report.json["outcomes"][name] = {{"members", moments.count}};
    std::vector<Cell> row{name, moments.count};
    if (moments.count < ensemble.done && !reads_first_time(study, value)) {
      report.warnings.push_back(
          fmt::format("the outcome {} leaves out {} members: they diverged or failed, or it is not finite for them.",
                      name, with_commas(ensemble.done - moments.count)));
    }
    if (moments.count > 0 && is_condition(study.model.graph, value)) {
      json.update(describe_condition(job, ensemble, k));
      const Share share{json["fraction"], json["ci95"]};
      // Fewer hits give no better than a factor of two.
      constexpr u64 enough_hits = 10;
      if (json["count"] < enough_hits && moments.count >= 100 * enough_hits && study.sampling.is_random() &&
          study.sampling.axes.empty() && study.sampling.starts == 1)
        advice +=
            fmt::format("{0} held for only {1} members. For so small a share, use: synbasin risk STUDY --of {0}\n",
                        name, json["count"].get<u64>());
      json["mean"] = share.fraction;
      row.insert(row.end(), {share.fraction, share.ci95[0], share.ci95[1]});
      rows.push_back({name, fmt::format("{} ({} to {})", percent(share.fraction), percent(share.ci95[0]),
                                        percent(share.ci95[1]))});
    } else if (moments.count > 0) {
      json.update(describe_spread(values));
      report.histograms[name] = {values.histogram.edges, values.histogram.counts};
      json["histogram"] = describe_histogram(values.histogram.coarsened(50));
      std::string doubt;
      if (const std::optional<Interval> interval = interval_of_mean(study.sampling, moments)) {
        json["ci95"] = *interval;
        row.insert(row.end(), {missing, (*interval)[0], (*interval)[1]});
        doubt = fmt::format(" ± {:.2g}", (*interval)[1] - moments.mean);
      }
      row.resize(5, missing);
      add_spread(row, values);
      rows.push_back({name, fmt::format("mean {:.5g}{}, sd {:.4g}; 90% from {:.5g} to {:.5g}{}", moments.mean, doubt,
                                        moments.sd, values.histogram.quantile(0.05), values.histogram.quantile(0.95),
                                        moments.count < ensemble.done ? fmt::format("; of the {} members that have one",
                                                                                    with_commas(moments.count))
                                                                      : "")});
    }
    row.resize(table.columns.size(), missing);
    add_row(table, row);
  }
  report.tables.push_back(std::move(table));
  report.say("Outcomes {} t = {:g}{}\n{}", study.measures.empty() && study.model.integrals.empty() ? "at" : "up to",
             study.solver.t_end, job.sweep.axes.empty() ? "" : ", over the whole grid",
             lay_out(rows, "ll", kernels::most_outcomes));
  if (!advice.empty()) report.say("{}", advice);
}

Json describe_quantiles(const Histogram& histogram) {
  Json json;
  for (const double level : levels) json[fmt::to_string(level)] = histogram.quantile(level);
  return json;
}

Json describe_bands(const Study& study, const std::function<Distribution(int)>& values_of,
                    const std::vector<Cell>& lead, Table& table) {
  const Model& model = study.model;
  Json bands = {{"members", values_of(0).moments.count}};
  for (int band = 0; band < study.bands && bands["members"] > 0; ++band) {
    const double t = kernels::band_time(study.solver.t_start, study.solver.t_end, band, study.bands);
    bands["t"].push_back(t);
    for (int i = 0; i < model.declared_size(); ++i) {
      const auto [moments, histogram] = values_of(band * model.size() + i);
      // The plain mean of an angle is none.
      const double mean = model.is_angle(i) ? missing : moments.mean;
      Json& json = bands["variables"][model.variables[i]];
      json["mean"].push_back(mean);
      std::vector<Cell> row = lead;
      row.insert(row.end(), {t, model.variables[i], mean, moments.low, moments.high});
      for (const double level : levels) {
        json["quantiles"][fmt::to_string(level)].push_back(histogram.quantile(level));
        row.emplace_back(histogram.quantile(level));
      }
      add_row(table, row);
    }
  }
  return bands;
}

Table make_band_table(std::string name, std::vector<std::string> columns) {
  columns.insert(columns.end(), {"t", "variable", "mean", "min", "max", "q05", "q25", "q50", "q75", "q95"});
  return make_table(std::move(name), columns);
}

void report_bands(Report& report, const Job& job, const Ensemble& ensemble) {
  if (job.study.bands == 0 || ensemble.tally.count(job.layout.band(0).sums) == 0) return;
  Table table = make_band_table("bands", {});
  report.json["bands"] = describe_bands(
      job.study, [&](int k) { return band_values(ensemble.tally, job.layout, k); }, {}, table);
  report.tables.push_back(std::move(table));
}

void report_final_states(Report& report, const Job& job, const Ensemble& ensemble) {
  if (job.study.solver.is_open) return;
  const bool of_pilot = ensemble.tally.count(kernels::TallyLayout::stopped_early) > 0;
  const RunTally pilot = pilot_tally(job, ensemble);
  const RunTally& tally = of_pilot ? pilot : ensemble.tally;
  if (tally.count(kernels::TallyLayout::stopped_early) > 0 || tally.count(job.layout.final_state(0).sums) == 0) return;
  Table table = make_table("final", {"variable", "mean", "sd", "min", "max"});
  TextRows rows{{"", "mean", "sd", "min", "max"}};
  for (int i = 0; i < job.study.model.declared_size(); ++i) {
    const std::string& name = job.study.model.variables[i];
    const Moments moments = final_moments(tally, job.layout, job.study.model.roles, i);
    Json& json = append(report.json["final"], name, describe_moments(moments));
    if (of_pilot) json["members"] = moments.count;
    add_row(table, {name, moments.mean, moments.sd, moments.low, moments.high});
    rows.push_back({name, brief(moments.mean), brief(moments.sd), brief(moments.low), brief(moments.high)});
  }
  report.tables.push_back(std::move(table));
  report.say(
      "States at t = {:g}{}\n{}", job.layout.t_end,
      of_pilot ? fmt::format(", of {} members that ran so far", tally.count(job.layout.final_state(0).sums)) : "",
      lay_out(rows, "lrrrr", 12));
}

}  // namespace synbasin::host
