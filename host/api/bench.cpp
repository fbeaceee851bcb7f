#include "host/api/bench.hpp"

#include "host/api/delivery.hpp"
#include "host/backend/compiler.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/backend/peak.hpp"
#include "host/fates/basins/basins.hpp"
#include "host/report/bench.hpp"
#include "host/support/embedded.hpp"

namespace synbasin {
namespace host {
namespace {

constexpr double mean_tolerance = 1e-3;   // of a checked answer, besides its sampling error
constexpr double share_tolerance = 3e-3;  // likewise, where a few members may be undecided
constexpr int repeats = 3;

void check_answer(const Workload& workload, const Job& job, const Ensemble& ensemble) {
  const auto members = static_cast<double>(ensemble.done);
  double found = ensemble.tally.moments(job.layout.final_state(0)).mean;
  double tolerance = mean_tolerance + 10 / members;
  if (job.study.fates) {
    std::vector<Fate> examined;
    found = 0;
    for (const Fate& fate : find_basins(job, ensemble, examined).fates)
      found += fate.kind == Fate::Kind::equilibrium ? static_cast<double>(fate.count) / members : 0;
    tolerance = share_tolerance + 2 / std::sqrt(members);
  }
  if (!(std::abs(found - workload.expected) <= tolerance)) {
    throw std::runtime_error(fmt::format("the workload {} gave {} in place of {}, so its speed means nothing.",
                                         workload.name, found, workload.expected));
  }
}

BenchRun time_once(const Workload& workload, const Job& job, const Workers& workers) {
  Ensemble ensemble(job);
  const Stopwatch watch;
  drive(job, workers, {}, ensemble);
  const double seconds = watch.seconds();
  job.control.check();
  check_answer(workload, job, ensemble);
  return {seconds, static_cast<double>(ensemble.tally.sums[kernels::TallyLayout::steps]), ensemble.timing};
}

// Tries each size of block on the GPU, and keeps the fastest.
KernelFacts tune_blocks(const Hardware& hardware, const Workload& workload, bool single, u64 members,
                        const Options& options, Control& control) {
  const synbasin::Study study = load_workload(workload, members, single);
  Job job(study.internal(), control, 1);
  const Workers workers = hardware.workers(job, options);
  std::pair<double, kernels::u32> best{HUGE_VAL, 0};
  time_once(workload, job, workers);
  for (const kernels::u32 threads : {32, 64, 128, 256}) {
    job.program.block_threads = threads;
    best = std::min(best, {time_once(workload, job, workers).seconds, threads});
  }
  return hardware.gpus[0]->facts(cuda_entry, best.second);
}

BenchSeries measure(const Hardware& hardware, const Workload& workload, bool single, double longest_seconds,
                    const Options& options, Control& control) {
  BenchSeries series{workload.name, single};
  // So short a run times nothing on a GPU, and only shows that all works.
  const bool is_trial = !hardware.gpus.empty() && longest_seconds < 0.1;
  if (!hardware.gpus.empty())
    series.kernel = tune_blocks(hardware, workload, single, is_trial ? 1 << 8 : 1 << 18, options, control);
  for (u64 members = is_trial ? 1 << 8 : 1 << 10; members <= 1 << 24; members *= 4) {
    const synbasin::Study study = load_workload(workload, members, single);
    const Stopwatch preparing;
    Job job(study.internal(), control, hardware.gpus.empty() ? std::numeric_limits<u64>::max() : 1);
    if (series.kernel) job.program.block_threads = series.kernel->block_threads;
    const Workers workers = hardware.workers(job, options);
    series.cost = job.program.cost;
    if (series.sizes.empty()) {
      series.compile_seconds = preparing.seconds();
      time_once(workload, job, workers);  // warms up
    }
    BenchSize& size = series.sizes.emplace_back(BenchSize{members, {}});
    for (int repeat = 0; repeat < repeats; ++repeat) size.runs.push_back(time_once(workload, job, workers));
    std::ranges::sort(size.runs, {}, &BenchRun::seconds);
    if (4 * size.runs[0].seconds > longest_seconds) break;
  }
  return series;
}

}  // namespace

const std::vector<Workload>& standard_workloads() {
  // The first from Boost.odeint; the second is the equilibrium's N1; the third is exact; the last is bSTAB's.
  static const std::vector<Workload> workloads{{"lorenz", "configs/bench/lorenz.toml", 0.88533},
                                               {"predation", "configs/bench/predation.toml", 6.60534},
                                               {"bistable", "configs/studies/bistable.toml", 0.25},
                                               {"pendulum", "configs/studies/pendulum.toml", 0.152}};
  return workloads;
}

synbasin::Study load_workload(const Workload& workload, u64 members, bool single) {
  std::vector<std::string> overrides{workload.name == "lorenz"
                                         ? fmt::format("parameters.rho={{grid=[0,21,{}]}}", members)
                                         : fmt::format("samples={}", members)};
  if (single) overrides.emplace_back("solver.precision=single");
  if (single && workload.name == "pendulum") overrides.emplace_back("solver.rtol=1e-6");
  return synbasin::Study::parse(std::string(embedded_files().at(workload.file)), overrides);
}

Result bench_on(const Hardware& hardware, double longest_seconds, const Options& options) {
  if (!(longest_seconds > 0)) reject({"--seconds"}, "the longest run must be positive.");
  if (hardware.gpus.size() > 1) reject({"--devices"}, "bench measures one GPU at a time.");
  return Delivery(options).perform([&](Report& report, Control& control) {
    Bench bench{hardware.gpus.empty() ? fmt::format("{}, {}", cpu_name(), hardware.describe()) : hardware.describe()};
    for (const bool single : {false, true}) {
      bench.peaks[single ? 1 : 0] = hardware.gpus.empty() ? measure_cpu_peak(hardware.threads, single)
                                                          : measure_device_peak(*hardware.gpus[0], single);
    }
    for (const Workload& workload : standard_workloads()) {
      for (const bool single : {false, true})
        bench.series.push_back(measure(hardware, workload, single, longest_seconds, options, control));
    }
    report_bench(report, bench);
    report.json["run"] = {{"backend", hardware.backend()}, {"hardware", bench.hardware}};
  });
}

}  // namespace host

Result bench(double longest_seconds, const Options& options) {
  return host::bench_on(host::Hardware::choose(options), longest_seconds, options);
}

}  // namespace synbasin
