#include "host/report/bench.hpp"

#include "host/report/table.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

void report_bench(Report& report, const Bench& bench) {
  const std::vector<std::string> figures{"members",
                                         "seconds",
                                         "spread",
                                         "steps_per_second",
                                         "flops",
                                         "share_of_peak",
                                         "share_of_issue_rate",
                                         "integrate_seconds",
                                         "reduce_seconds",
                                         "copy_seconds"};
  std::vector<std::string> columns{"workload", "precision"};
  columns.insert(columns.end(), figures.begin(), figures.end());
  Table table = make_table("bench", columns);
  report.title = "synbasin bench";
  report.json["peak_flops"] = {{"double", 2 * bench.peaks[0]}, {"single", 2 * bench.peaks[1]}};
  report.say("{}\nFMA peak: {:.4g} GFLOP/s in double precision, {:.4g} in single\n", bench.hardware,
             2 * bench.peaks[0] / 1e9, 2 * bench.peaks[1] / 1e9);
  for (const BenchSeries& series : bench.series) {
    const char* precision = series.single ? "single" : "double";
    const double peak = bench.peaks[series.single ? 1 : 0];
    Json json = {{"name", series.name},
                 {"precision", precision},
                 {"flops_per_step", series.cost.flops},
                 {"instructions_per_step", series.cost.instructions},
                 {"compile_seconds", series.compile_seconds}};
    report.say("{}, {}: {} FLOP in {} instructions a step; compiled or loaded in {:.2f} s", series.name, precision,
               series.cost.flops, series.cost.instructions, series.compile_seconds);
    if (const auto& kernel = series.kernel) {
      json.update({{"registers", kernel->registers},
                   {"occupancy", kernel->occupancy},
                   {"block_threads", kernel->block_threads}});
      report.say("{} registers; best with {} threads a block, at {:.0f}% occupancy", kernel->registers,
                 kernel->block_threads, 100 * kernel->occupancy);
    }
    TextRows rows{
        {"members", "steps/s", "spread", "GFLOP/s", "of peak", "of issue rate", "integrate s", "reduce s", "copy s"}};
    for (const auto& [members, runs] : series.sizes) {
      const BenchRun& median = runs[runs.size() / 2];
      const double rate = median.steps / median.seconds;
      const Numbers values{static_cast<double>(members),
                           median.seconds,
                           (runs.back().seconds - runs.front().seconds) / median.seconds,
                           rate,
                           rate * series.cost.flops,
                           rate * series.cost.flops / (2 * peak),
                           rate * series.cost.instructions / peak,
                           median.timing.integrate,
                           median.timing.reduce,
                           median.timing.copy};
      Json& size = json["sizes"].emplace_back();
      for (std::size_t k = 0; k < figures.size(); ++k) size[figures[k]] = values[k];
      size["members"] = members;
      std::vector<Cell> row{series.name, precision};
      row.insert(row.end(), values.begin(), values.end());
      add_row(table, row);
      const auto whole_percent = [](double share) { return fmt::format("{:.0f}%", 100 * share); };
      rows.push_back({with_commas(members), fmt::format("{:.3g}", rate), whole_percent(values[2]),
                      fmt::format("{:.1f}", values[4] / 1e9), whole_percent(values[5]), whole_percent(values[6]),
                      fmt::format("{:.4f}", values[7]), fmt::format("{:.4f}", values[8]),
                      fmt::format("{:.4f}", values[9])});
    }
    report.tabulate("", rows, "rrrrrrrrr");
    report.json["workloads"].push_back(std::move(json));
  }
  const std::string method =
      "FLOP are counted from the expression graph and the method's own sums: a fused multiply-add is 2, and any other "
      "operation or function 1. "
      "Sampling, observers and reductions take time but count for nothing. Rates are medians of 3 runs by the wall "
      "clock, and the spread is their range. "
      "The three times are summed over threads or streams, and come from CUDA events on a GPU. Every run's answer was "
      "checked.";
  report.json["method"] = method;
  report.say("{}", wrap(method));
  report.tables.push_back(std::move(table));
}

}  // namespace synbasin::host
