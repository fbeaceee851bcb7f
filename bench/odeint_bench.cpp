// synbasin beside Boost.odeint: the same members, steps and threads. Each pair of lines should show the same mean.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "bench/odeint_peer.hpp"
#include "synbasin/synbasin.hpp"

namespace {

constexpr long members = 1 << 18;
constexpr int steps = 1000;

void record(benchmark::State& state, double mean) {
  state.counters["steps"] = benchmark::Counter(members * steps, benchmark::Counter::kIsIterationInvariantRate);
  state.counters["mean"] = mean;
}

void ours(benchmark::State& state, const std::string& name) {
  const std::string size =
      name == "lorenz" ? fmt::format("parameters.rho={{grid=[0,21,{}]}}", members) : fmt::format("samples={}", members);
  const auto study = synbasin::Study::load(SYNBASIN_SOURCE "/configs/bench/" + name + ".toml", {size});
  synbasin::Options options;
  options.backend = synbasin::Backend::cpu;
  options.threads = static_cast<int>(state.range(0));
  synbasin::Result result = run(study, options);  // compiles the kernel
  for ([[maybe_unused]] const auto pass : state) result = run(study, options);
  record(state, nlohmann::ordered_json::parse(result.json)["final"].front()["mean"]);
}

void odeint(benchmark::State& state, const std::string& name) {
  double mean = 0;
  for ([[maybe_unused]] const auto pass : state)
    mean = run_odeint(name.c_str(), members, steps, static_cast<int>(state.range(0)));
  record(state, mean);
}

const bool registered = [] {
  for (const std::string name : {"lorenz", "predation", "competition"}) {
    for (const auto& [who, function] : {std::pair{"/synbasin", &ours}, std::pair{"/odeint", &odeint}}) {
      benchmark::RegisterBenchmark((name + who).c_str(), function, name)
          ->ArgName("threads")
          ->Arg(std::thread::hardware_concurrency())
          ->UseRealTime()
          ->MinTime(2)
          ->Unit(benchmark::kMillisecond);
    }
  }
  return true;
}();

}  // namespace
