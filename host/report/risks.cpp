#include "host/report/risks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/report/table.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

using ByReplicate = std::vector<u64>;

void add_counts(ByReplicate& sum, const ByReplicate& more) {
  sum.resize(more.size());
  std::ranges::transform(sum, more, sum.begin(), std::plus<>());
}

void report_survivors(Report& report, const Job& job, const Basins& basins) {
  const Model& model = job.study.model;
  ByReplicate all;
  std::map<std::vector<int>, ByReplicate> by_set;
  for (const Fate& fate : basins.fates) {
    add_counts(all, fate.by_replicate);
    if (fate.is_attractor()) add_counts(by_set[fate.survivors], fate.by_replicate);
  }
  if (model.species().empty() || by_set.empty()) return;
  const auto describe = [&](const ByReplicate& hits, Table& table, const std::string& name) {
    const Share share = share_of(job.study.sampling, hits, all, job.sweep.settings);
    const u64 count = std::accumulate(hits.begin(), hits.end(), u64{0});
    add_row(table, {name, count, share.fraction, share.ci95[0], share.ci95[1]});
    return Json{{"count", count}, {"fraction", share.fraction}, {"ci95", share.ci95}};
  };
  Table sets = make_table("survivor-sets", {"survivors", "count", "fraction", "ci95_low", "ci95_high"});
  for (const auto& [survivors, hits] : by_set) {
    report.json["survivor_sets"].push_back({{"survivors", names_of(model, survivors)}});
    report.json["survivor_sets"].back().update(
        describe(hits, sets, fmt::to_string(fmt::join(names_of(model, survivors), " "))));
  }
  Table losses = make_table("losses", {"species", "count", "fraction", "ci95_low", "ci95_high"});
  TextRows rows{{"species", "share", report.random ? "95% interval" : ""}};
  for (const int i : model.species()) {
    ByReplicate hits(all.size());
    for (const auto& [survivors, more] : by_set) {
      if (std::ranges::count(survivors, i) == 0) add_counts(hits, more);
    }
    const Json json = report.json["losses"][model.variables[i]] = describe(hits, losses, model.variables[i]);
    if (json["count"] != 0)
      rows.push_back({model.variables[i], percent(json["fraction"]),
                      report.random ? percent(json["ci95"][0]) + " to " + percent(json["ci95"][1]) : ""});
  }
  report.tables.push_back(std::move(sets));
  report.tables.push_back(std::move(losses));
  if (rows.size() > 1 && by_set.size() > 1) report.tabulate("Species that are lost", rows, "lrr", 20);
}

// One input among the members of one fate.
struct InputSpread {
  Moments moments;
  ByReplicate bins;
};

// The mutual information of an input's bin and the fate, over the entropy of the fate. What chance alone would give is
// taken off, as Miller and Madow do.
double separation_of(const std::vector<InputSpread>& by_fate) {
  ByReplicate by_bin;
  double members = 0;
  for (const InputSpread& spread : by_fate) {
    add_counts(by_bin, spread.bins);
    members += static_cast<double>(spread.moments.count);
  }
  double entropy = 0;
  double shared = 0;
  double freedom = 1 - static_cast<double>(by_bin.size() - std::ranges::count(by_bin, 0));
  for (const InputSpread& spread : by_fate) {
    const double share = static_cast<double>(spread.moments.count) / members;
    if (share == 0) continue;
    entropy -= share * std::log(share);
    --freedom;
    for (std::size_t b = 0; b < by_bin.size(); ++b) {
      if (spread.bins[b] == 0) continue;
      const auto count = static_cast<double>(spread.bins[b]);
      shared += count / members * std::log(count / (share * static_cast<double>(by_bin[b])));
      ++freedom;
    }
  }
  return entropy > 0 ? std::clamp((shared - std::max(freedom, 0.0) / (2 * members)) / entropy, 0.0, 1.0) : 0;
}

std::vector<InputSpread> spreads_of(const Job& job, const Ensemble& ensemble, const Basins& basins, int k) {
  std::vector<InputSpread> by_fate(basins.fates.size(), {{}, ByReplicate(kernels::InputKnots::bins)});
  for (int e = 0; e < std::ssize(basins.id_of_entry); ++e) {
    InputSpread& spread = by_fate[basins.id_of_entry[e]];
    const kernels::Cells cells = job.layout.input(e, k);
    spread.moments = pooled(spread.moments, ensemble.tally.moments(cells));
    add_counts(spread.bins,
               ensemble.tally.counts(cells.sums + kernels::TallyLayout::moments, kernels::InputKnots::bins));
  }
  return by_fate;
}

// The two outer bins hold the few members beyond the pilot's, and join their neighbours.
Json describe_input(const InputSpread& spread, const kernels::InputKnots& knots, const Moments& all) {
  Numbers edges(knots.at, knots.at + kernels::InputKnots::count);
  edges.front() = std::min(edges.front(), all.low);
  edges.back() = std::max(edges.back(), all.high);
  ByReplicate counts(spread.bins.begin() + 1, spread.bins.end() - 1);
  counts.front() += spread.bins.front();
  counts.back() += spread.bins.back();
  const Moments& moments = spread.moments;
  return {{"mean", moments.mean},
          {"sd", moments.sd},
          {"min", moments.low},
          {"max", moments.high},
          {"histogram", {{"edges", edges}, {"counts", counts}}}};
}

void report_inputs_by_fate(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  const std::vector<Input> inputs = job.study.kept_inputs();
  if (inputs.empty() || basins.fates.empty() || std::ssize(basins.id_of_entry) > job.layout.input_entries()) return;
  Table table = make_table("inputs", {"id", "input", "mean", "sd", "min", "max", "separation"});
  std::vector<std::pair<double, std::string>> ranking;
  for (int k = 0; k < std::ssize(inputs); ++k) {
    const std::vector<InputSpread> by_fate = spreads_of(job, ensemble, basins, k);
    Moments all;
    for (const InputSpread& spread : by_fate) all = pooled(all, spread.moments);
    // The members of a checkpoint of format 1 have left no inputs.
    if (all.count != ensemble.done) continue;
    ranking.emplace_back(separation_of(by_fate), inputs[k].name);
    for (std::size_t id = 0; id < by_fate.size(); ++id) {
      const Moments& moments = by_fate[id].moments;
      report.json["fates"][id]["inputs"][inputs[k].name] = describe_input(by_fate[id], job.layout.input_knots(k), all);
      add_row(table, {id, inputs[k].name, moments.mean, moments.sd, moments.low, moments.high, ranking.back().first});
    }
  }
  if (ranking.empty()) return;
  report.tables.push_back(std::move(table));
  if (basins.fates.size() < 2) return;
  std::ranges::stable_sort(ranking, std::greater<>(), [](const auto& one) { return one.first; });
  TextRows rows{{"input", "alone, tells this share of the fate"}};
  for (const auto& [separation, name] : ranking) {
    report.json["separating_inputs"].push_back({{"input", name}, {"separation", separation}});
    rows.push_back({name, fmt::format("{:.1f}%", 100 * separation)});
  }
  report.tabulate("Inputs that separate the fates", rows, "lr", 8);
}

}  // namespace

void report_risks(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  report_survivors(report, job, basins);
  report_inputs_by_fate(report, job, ensemble, basins);
}

}  // namespace synbasin::host
