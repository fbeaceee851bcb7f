#pragma once

#include "host/api/hardware.hpp"

namespace synbasin::host {

struct Workload {
  std::string name;
  std::string file;  // an embedded study

  double expected;  // the share of equilibria, or without fates the mean of the first variable at the end
};

const std::vector<Workload>& standard_workloads();
synbasin::Study load_workload(const Workload& workload, u64 members, bool single);

Result bench_on(const Hardware& hardware, double longest_seconds, const Options& options);

}  // namespace synbasin::host
