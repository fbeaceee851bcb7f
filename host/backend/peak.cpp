#include "host/backend/peak.hpp"

#include <future>

#include "host/backend/compiler.hpp"
#include "host/codegen/generate.hpp"
#include "host/support/library.hpp"
#include "host/support/stopwatch.hpp"
#include "kernels/backends/peak.hpp"

namespace synbasin::host {
namespace {

std::string peak_source(bool single, std::string_view prelude) {
  return flatten(prelude, fmt::format("#define SB_SCALAR {}\n", single ? "float" : "double"),
                 "kernels/backends/peak.hpp", true);
}

// The work doubles until it takes long enough to time. `attempt` returns operations and seconds.
double best_rate(const std::function<std::pair<double, double>(u64 rounds)>& attempt) {
  u64 rounds = 16;
  while (attempt(rounds).second < 0.05) rounds *= 2;
  double best = 0;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const auto [operations, seconds] = attempt(rounds);
    best = std::max(best, operations / seconds);
  }
  return best;
}

}  // namespace

std::string device_peak_source(bool single) { return peak_source(single, "kernels/math/real.hpp"); }

double measure_cpu_peak(int threads, bool single) {
  const Library library(Compiler().build(peak_source(single, "kernels/math/simd.hpp")));
  const auto spin = library.get<double(u64, double*)>("synbasin_peak");
  return best_rate([&](u64 rounds) {
    const Stopwatch watch;
    Numbers seeds(threads, 1);
    std::vector<std::future<double>> running;
    for (double& seed : seeds) running.push_back(std::async(std::launch::async, spin, rounds, &seed));
    double operations = 0;
    for (auto& thread : running) operations += thread.get();
    return std::pair(operations, watch.seconds());
  });
}

double measure_device_peak(Device& device, bool single) {
  constexpr kernels::u32 blocks = 8192;
  device.load(device_peak_source(single), {});
  DeviceArray<double> results(device);
  kernels::Launch launch;
  const u64 threads = u64{blocks} * launch.block_threads;
  launch.rows = results.reserve(threads);
  return best_rate([&](u64 rounds) {
    launch.plan.steps = rounds;
    return std::pair(static_cast<double>(threads * rounds * kernels::peak_chains),
                     device.time("peak", [&] { device.launch("synbasin_peak", blocks, launch); }));
  });
}

}  // namespace synbasin::host
