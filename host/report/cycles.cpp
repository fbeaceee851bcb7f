#include "host/report/cycles.hpp"

#include "host/report/table.hpp"

namespace synbasin::host {
namespace {

Table tabulate_branches(const Model& model, const Variation& variation, const Cycles& cycles) {
  std::vector<std::string> columns{"branch", variation.parameter, "period"};
  for (const std::string& name : model.variables) columns.insert(columns.end(), {"min_" + name, "max_" + name});
  Table table = make_table("cycle-branches", columns);
  for (std::size_t b = 0; b < cycles.branches.size(); ++b) {
    const std::vector<CyclePoint>& points = cycles.branches[b];
    for (std::size_t k = 0; k < points.size(); ++k) {
      // A last step past the end of the range is cut there.
      const CyclePoint& at = points[k];
      const double share = std::clamp(at.share, 0.0, 1.0);
      const CyclePoint& inner = share == at.share ? at : points[k == 0 ? 1 : k - 1];
      const double back = share == at.share ? 0 : (share - at.share) / (inner.share - at.share);
      std::vector<Cell> row{b, std::lerp(variation.from, variation.to, share),
                            std::lerp(at.point.period, inner.point.period, back)};
      for (int i = 0; i < model.size(); ++i)
        row.insert(row.end(), {std::lerp(at.low[i], inner.low[i], back), std::lerp(at.high[i], inner.high[i], back)});
      add_row(table, row);
    }
  }
  return table;
}

}  // namespace

void report_cycles(Report& report, const Model& model, const Variation& variation, const Cycles& cycles) {
  const auto value_at = [&](double share) {
    return std::lerp(variation.from, variation.to, std::clamp(share, 0.0, 1.0));
  };
  Json& list = report.json["cycles"] = Json::array();
  Table table = make_table("cycles", {variation.parameter, "kind", "period", "stable"});
  TextRows rows{{variation.parameter, "kind", "period", "the cycle is stable"}};
  for (const CycleThreshold& threshold : cycles.thresholds) {
    const CyclePoint& at = threshold.at;
    const char* const side = threshold.is_stable_below ? "below" : "above";
    list.push_back({{"kind", threshold.kind},
                    {"at", value_at(at.share)},
                    {"period", at.point.period},
                    {"stable", side},
                    {"min", by_variable(model, at.low)},
                    {"max", by_variable(model, at.high)}});
    add_row(table, {value_at(at.share), threshold.kind, at.point.period, side});
    rows.push_back(
        {fmt::format("{:.6g}", value_at(at.share)), threshold.kind, fmt::format("{:.5g}", at.point.period), side});
  }
  Json& spans = report.json["cycle_ranges"] = Json::array();
  TextRows span_rows{{"from", "to", "period from", "to"}};
  for (const std::vector<CyclePoint>& branch : cycles.branches) {
    const Numbers ends{value_at(branch.front().share), value_at(branch.back().share)};
    spans.push_back(ends);
    span_rows.push_back({fmt::format("{:.5g}", ends[0]), fmt::format("{:.5g}", ends[1]),
                         fmt::format("{:.4g}", branch.front().point.period),
                         fmt::format("{:.4g}", branch.back().point.period)});
  }
  report.tables.push_back(std::move(table));
  report.tables.push_back(tabulate_branches(model, variation, cycles));
  for (const double share : cycles.lost_at) {
    report.warnings.push_back(
        fmt::format("a cycle could not be followed past {} = {:.5g}, where it changes abruptly. It may fold there, "
                    "graze a switch or meet a saddle.",
                    variation.parameter, value_at(share)));
  }
  if (cycles.is_cut_short)
    report.warnings.push_back(fmt::format("only the first {} cycles were followed. Narrow the range for the others.",
                                          cycles.branches.size()));
  if (cycles.branches.empty()) return report.say("No stable cycle was found, from starts about the study's own.\n");
  report.tabulate("Stable cycles, from a search that may miss some", span_rows, "rrrr");
  if (rows.size() > 1) report.tabulate("Where they lose their stability", rows, "llrl");
}

}  // namespace synbasin::host
