#pragma once

#include "host/ensemble/worker.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

struct BenchRun {
  double seconds;
  double steps;
  Timing timing;
};

struct BenchSize {
  u64 members;
  std::vector<BenchRun> runs;  // fastest first
};

struct BenchSeries {
  std::string name;
  bool single;
  Cost cost;
  double compile_seconds = 0;
  std::optional<KernelFacts> kernel;
  std::vector<BenchSize> sizes;
};

struct Bench {
  std::string hardware;
  std::array<double, 2> peaks{};  // fused multiply-adds a second, in double and in single precision
  std::vector<BenchSeries> series;
};

void report_bench(Report& report, const Bench& bench);

}  // namespace synbasin::host
