// The driver and a few compiled kernels, under the sanitizers that this program was built with.
#include <tbb/global_control.h>

#include <cstdio>
#include <thread>

#include "host/ensemble/driver.hpp"
#include "synbasin/study.hpp"
#include "tests/support/place.hpp"

namespace {

using namespace synbasin::host;

// How many members were merged. With `cancel`, another thread stops the run.
u64 drive_study(const char* name, const std::vector<std::string>& settings, bool cancel) {
  const auto study =
      synbasin::Study::load(synbasin::test::project_file(fmt::format("configs/studies/{}.toml", name)), settings);
  Control control;
  const Job job(study.internal(), control);
  Ensemble ensemble(job);
  DriveOptions options;
  options.chunk_members = 37;
  const std::jthread stopper([&] {
    while (cancel && control.done == 0) std::this_thread::yield();
    if (cancel) control.cancelled.raise();
  });
  drive(job, make_cpu_workers(job, 3), options, ensemble);
  return ensemble.done;
}

}  // namespace

int main() {
  // A job's pilots use oneTBB, whose joins TSan cannot see. The driver has threads of its own.
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  bool right = drive_study("pendulum", {"samples=300"}, false) == 300;
  right = right && drive_study("pendulum", {"samples=100000000"}, true) < 100'000'000;
#if !defined(__SANITIZE_THREAD__)
  right = right && drive_study("bistable", {"samples=100", "parameters.u1={uniform=[0.5,0.7]}"}, false) == 100;
  right = right && drive_study("duffing", {"samples=100", "solver.precision=single"}, false) == 100;
#endif
  std::puts(right ? "every member was merged" : "members were lost");
  return right ? 0 : 1;
}
