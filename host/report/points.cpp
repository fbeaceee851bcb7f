#include "host/report/points.hpp"

#include <fmt/ranges.h>

#include "host/model/calculus.hpp"
#include "host/report/distributions.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

constexpr std::size_t most_printed_points = 25;

class PointReporter {
 public:
  PointReporter(Report& report, const Job& job, const Ensemble& ensemble)
      : report_(report),
        job_(job),
        tally_(ensemble.tally),
        columns_(ensemble.lacks_point_spreads ? 0 : job.layout.spread_columns) {}

  void add_outcomes() {
    if (layout_.outcome_points == 0) return;
    Table table = table_of("sweep-outcomes", {"outcome", "members", "mean", "sd", "min", "max", "ci95_low", "ci95_high",
                                              "q05", "q25", "q50", "q75", "q95"});
    TextRows rows{{"", "outcome", "mean", "95% interval", "5%", "median", "95%"}};
    for (u64 point = 0; point < layout_.outcome_points; ++point) {
      for (int k = 0; k < layout_.shape.outcomes; ++k) add_outcome(point, k, table, rows);
    }
    report_.tables.push_back(std::move(table));
    if (job_.study.own_outcomes() > 0 && !job_.study.is_map())
      report_.tabulate("Outcomes along the grid", rows, "llrrrrr", most_printed_points);
  }

  void add_bands() {
    if (job_.study.bands == 0 || columns_ < layout_.reversal_column(0)) return;
    Table table = make_band_table("sweep-bands", parameter_names(points_[0]));
    for (u64 point = 0; point < layout_.spread_points; ++point) {
      const auto values_of = [&](int k) { return point_values(tally_, layout_, point, layout_.band_column(k)); };
      points_[point]["bands"] = describe_bands(job_.study, values_of, parameter_cells(points_[point]), table);
    }
    report_.tables.push_back(std::move(table));
  }

  void add_reversals() {
    if (columns_ <= layout_.reversal_column(0)) return;
    Table table = table_of("sweep-reversals", {"before", "after", "count", "fraction", "mean", "min", "max", "q05",
                                               "q25", "q50", "q75", "q95"});
    for (u64 point = 0; point < layout_.spread_points; ++point) {
      for (int k = 0; k < 2 * layout_.shape.pairs; ++k) add_reversal(point, k, table);
    }
    report_.tables.push_back(std::move(table));
  }

 private:
  [[nodiscard]] Table table_of(std::string name, const std::vector<std::string>& more) const {
    std::vector<std::string> columns = parameter_names(points_[0]);
    columns.insert(columns.end(), more.begin(), more.end());
    return make_table(std::move(name), columns);
  }

  static void add_with_quantiles(Table& table, std::vector<Cell> row, const Json& json) {
    for (const Json& value : json.value("quantiles", Json::object())) row.emplace_back(value.get<double>());
    row.resize(table.columns.size(), missing);
    add_row(table, row);
  }

  void add_outcome(u64 point, int k, Table& table, TextRows& rows) {
    const Study& study = job_.study;
    const Input& outcome = study.outcomes[k];
    // Its moments would be linear ones.
    if (study.model.angle_named_by(outcome.value) >= 0) return;
    const Moments moments = tally_.moments(layout_.point_outcome(point, k));
    Json json = describe_at_point(study, k, moments);
    if (moments.count > 0 && k < columns_ && !json.contains("fraction"))
      json["quantiles"] = describe_quantiles(point_values(tally_, layout_, point, k).histogram);
    points_[point]["outcomes"][outcome.name] = json;
    if (moments.count == 0) return;
    const Interval interval = json.value("ci95", Interval{missing, missing});
    std::vector<Cell> row = parameter_cells(points_[point]);
    row.insert(row.end(), {outcome.name, moments.count, moments.mean, moments.sd, moments.low, moments.high,
                           interval[0], interval[1]});
    add_with_quantiles(table, row, json);
    rows.push_back({spell_parameters(points_[point]), outcome.name, fmt::format("{:.5g}", moments.mean),
                    study.sampling.is_random() && json.contains("ci95")
                        ? fmt::format("{:.5g} to {:.5g}", interval[0], interval[1])
                        : ""});
    for (const char* level : {"0.05", "0.5", "0.95"})
      rows.back().push_back(json.contains("quantiles") ? fmt::format("{:.4g}", json["quantiles"][level].get<double>())
                                                       : "");
  }

  void add_reversal(u64 point, int k, Table& table) {
    const Study& study = job_.study;
    Distribution times = point_values(tally_, layout_, point, layout_.reversal_column(k));
    times.histogram.is_of_whole_numbers = study.solver.time_grain > 0;
    const std::string& before = study.model.variables[study.ordered_pair(k).first];
    const std::string& after = study.model.variables[study.ordered_pair(k).second];
    Json json = {{"before", before}, {"after", after}};
    json.update(describe_distribution(times, study.sampling.members / layout_.spread_points));
    json.erase("sd");
    std::vector<Cell> row = parameter_cells(points_[point]);
    row.insert(row.end(), {before, after, times.moments.count, json["fraction"].get<double>()});
    if (times.moments.count > 0) row.insert(row.end(), {times.moments.mean, times.moments.low, times.moments.high});
    add_with_quantiles(table, row, json);
    points_[point]["reversals"].push_back(std::move(json));
  }

  Report& report_;
  const Job& job_;
  const RunTally& tally_;
  int columns_;
  const kernels::TallyLayout& layout_ = job_.layout;
  Json& points_ = report_.json["sweep"];
};

}  // namespace

std::vector<std::string> parameter_names(const Json& point) {
  std::vector<std::string> names;
  for (const auto& item : point["parameters"].items()) names.push_back(item.key());
  return names;
}

std::vector<Cell> parameter_cells(const Json& point) {
  std::vector<Cell> cells;
  for (const Json& value : point["parameters"]) cells.emplace_back(value.get<double>());
  return cells;
}

std::string spell_parameters(const Json& point) {
  std::vector<std::string> parts;
  for (const auto& item : point["parameters"].items())
    parts.push_back(fmt::format("{} = {:.6g}", item.key(), item.value().get<double>()));
  return fmt::to_string(fmt::join(parts, " and "));
}

void report_points(Report& report, const Job& job, const Ensemble& ensemble) {
  if (!report.json.contains("sweep")) return;
  if (ensemble.lacks_point_spreads) {
    report.warnings.emplace_back(
        "the checkpoint was of an older version, so the points of the sweep have no quantiles. A fresh run gives "
        "them.");
  } else if (job.study.bands > 0 && job.layout.spread_columns < job.layout.reversal_column(0) &&
             job.study.sampling.members > job.sweep.points) {
    report.warnings.push_back(
        fmt::format("the bands are of the whole grid together. For each point to have its own, keep points times bands "
                    "times variables under {}.",
                    with_commas(limits::point_spreads)));
  }
  PointReporter reporter(report, job, ensemble);
  reporter.add_outcomes();
  reporter.add_bands();
  // The share of a point that is not finished is unknown.
  if (ensemble.done == job.study.sampling.members) reporter.add_reversals();
}

}  // namespace synbasin::host
