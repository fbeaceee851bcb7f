#include "host/report/atlas.hpp"

#include "host/report/distributions.hpp"
#include "host/report/table.hpp"
#include "host/study/inputs/orderings.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

std::vector<std::string> in_order(const std::vector<std::string>& names, int atlas_case, bool of_starts) {
  std::vector<std::string> ordered;
  for (const int i : order_in_case(atlas_case, of_starts)) ordered.push_back(names[i]);
  return ordered;
}

}  // namespace

void report_atlas(Report& report, const Study& study, const std::vector<std::string>& rates,
                  const std::vector<AtlasCase>& cases) {
  const std::vector<std::string>& variables = study.model.variables;
  Table table = make_table("atlas", {"case", "starts", "rates", "members", "censored", "before", "after", "count",
                                     "fraction", "mean", "sd", "q05", "q50", "q95"});
  TextRows rows{{"starts", "rates", "censored", "i<j: share in which i falls below j, and median t*"}};
  u64 reversing = 0;
  u64 censored = 0;
  for (int c = 0; c < static_cast<int>(cases.size()); ++c) {
    const AtlasCase& found = cases[c];
    Json json = {{"starts", in_order(variables, c, true)},
                 {"rates", in_order(rates, c, false)},
                 {"members", found.members},
                 {"censored", found.censored},
                 {"reversals", Json::array()}};
    const std::string starts = fmt::to_string(fmt::join(in_order(variables, c, true), ">"));
    const std::string order = fmt::to_string(fmt::join(in_order(rates, c, false), ">"));
    std::string pairs;
    for (std::size_t k = 0; k < found.times.size(); ++k) {
      const Distribution& times = found.times[k];
      const std::string& before = variables[study.ordered_pair(k).first];
      const std::string& after = variables[study.ordered_pair(k).second];
      const double share = static_cast<double>(times.moments.count) / static_cast<double>(found.members);
      std::vector<Cell> row{c, starts, order, found.members, found.censored, before, after, times.moments.count, share};
      if (times.moments.count > 0) {
        json["reversals"].push_back({{"before", before}, {"after", after}});
        json["reversals"].back().update(describe_distribution(times, found.members));
        row.insert(row.end(), {times.moments.mean, times.moments.sd, times.histogram.quantile(0.05),
                               times.histogram.quantile(0.5), times.histogram.quantile(0.95)});
        pairs += fmt::format("{}<{} {:.0f}% {:.3g}  ", before, after, 100 * share, times.histogram.quantile(0.5));
        ++reversing;
      }
      row.resize(table.columns.size(), missing);
      add_row(table, row);
    }
    censored += found.censored;
    rows.push_back({starts, order, with_commas(found.censored), pairs});
    report.json["cases"].push_back(std::move(json));
  }
  report.json["members"] = study.sampling.members;
  report.tables.push_back(std::move(table));
  report.say("{}: {} cases of {} members. {} pairs reverse in all.\n", study.document.name, cases.size(),
             with_commas(cases[0].members), with_commas(reversing));
  report.tabulate("", rows, "llrl", orders_of_four);
  if (censored > 0) {
    report.warnings.push_back(fmt::format("{} members are censored: they could still reverse after t_end = {:g}.",
                                          with_commas(censored), study.solver.t_end));
  }
}

}  // namespace synbasin::host
