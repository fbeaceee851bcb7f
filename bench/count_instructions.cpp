// The double-precision instructions that a warp executes for each step, counted by the tests' PTX executor.
#include "host/api/bench.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/ensemble/job.hpp"
#include "tests/ptx/machine.hpp"

int main() try {
  using namespace synbasin::host;
  constexpr int members = 256;
  const std::shared_ptr<Device> device = find_gpus().gpus.at(0);
  fmt::print("{:<10} {:>8} {:>8} {:>20}\n", "workload", "steps", "reviews", "launches a window");
  for (const Workload& workload : standard_workloads()) {
    const synbasin::Study study = load_workload(workload, members, false);
    Control control;
    const Job job(study.internal(), control);
    device->activate();
    device->load("#define SB_MARK_STEPS\n" + cuda_source(job.program), control);
    std::map<std::string, synbasin::ptx::Counts> counts;
    std::map<std::string, double> launches;
    synbasin::ptx::Machine::get().on_launch = [&](synbasin::ptx::Launch& launch) {
      launch.counts = &counts[launch.entry.name];
      ++launches[launch.entry.name];
      ++launches["all"];
    };
    DeviceArray<double> rows(*device);
    CudaKernel(*device, job.program)
        .run(job.program.plan(), 0, members, rows.reserve(members * job.program.shape.size()));
    synbasin::ptx::Machine::get().on_launch = nullptr;
    const auto per_step = [&](const char* entry) { return counts[entry].doubles / counts["synbasin_advance"].marks; };
    fmt::print("{:<10} {:>8} {:>8} {:>20.1f}\n", workload.name, per_step("synbasin_advance"),
               per_step("synbasin_attend"), launches["all"] / launches["synbasin_advance"]);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
