// What a warp executes for each step, counted by the tests' PTX executor.
#include "host/api/bench.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/ensemble/job.hpp"
#include "tests/ptx/machine.hpp"

namespace synbasin::host {
namespace {

struct Work {
  synbasin::ptx::Counts steps;
  synbasin::ptx::Counts reviews;
  double launches_a_window = 0;
  int stack_bytes = 0;
  u64 member_bytes = 0;
};

Work count_work(Device& device, const synbasin::Study& study, unsigned members) {
  const Program program = generate(study.internal());
  device.activate();
  device.load("#define SB_MARK_STEPS\n" + cuda_source(program), {});
  Work work;
  double windows = 0;
  synbasin::ptx::Machine::get().on_launch = [&](synbasin::ptx::Launch& launch) {
    if (launch.entry.name == "synbasin_attend") launch.counts = &work.reviews;
    if (launch.entry.name == "synbasin_advance") launch.counts = &work.steps;
    windows += launch.counts == &work.steps ? 1 : 0;
    ++work.launches_a_window;
  };
  DeviceArray<double> rows(device);
  CudaKernel kernel(device, program);
  kernel.run(program.plan(), 0, members, rows.reserve(u64{members} * program.shape.size()));
  synbasin::ptx::Machine::get().on_launch = nullptr;
  work.launches_a_window /= windows;
  work.member_bytes = kernel.member_bytes();
  for (const char* entry : {"synbasin_begin", "synbasin_advance", "synbasin_attend"})
    work.stack_bytes = std::max(work.stack_bytes, device.facts(entry, program.block_threads).stack_bytes);
  return work;
}

// Swing equations on a ring, so with two variables and one line for each node.
synbasin::Study ring_of(int nodes) {
  return synbasin::Study::parse(fmt::format(R"toml(
equations = "a[i]' = w[i]; w[i]' = -0.1*w[i] + 9*(sin(a[i+1] - a[i]) + sin(a[i-1] - a[i]))"
indices = {{ i = {} }}
samples = 32
initial = {{ a = "kick*sin(i)", w = 0 }}
parameters = {{ kick = {{ uniform = [1, 1.1] }} }}
solver = {{ method = "tsit5", t_end = 5 }}
analysis = {{ fates = false }})toml",
                                            nodes));
}

}  // namespace
}  // namespace synbasin::host

int main() try {
  using namespace synbasin::host;
  const std::shared_ptr<Device> device = find_gpus().gpus.at(0);
  fmt::print("Double-precision instructions a step\n{:<10} {:>8} {:>8} {:>20}\n", "workload", "steps", "reviews",
             "launches a window");
  for (const Workload& workload : standard_workloads()) {
    const Work work = count_work(*device, load_workload(workload, 256, false), 256);
    fmt::print("{:<10} {:>8} {:>8} {:>20.1f}\n", workload.name, work.steps.doubles / work.steps.marks,
               work.reviews.doubles / work.steps.marks, work.launches_a_window);
  }

  constexpr unsigned warp = 32;
  constexpr const char* row = "{:<6} {:>12} {:>10} {:>12} {:>12} {:>12} {:>13}\n";
  fmt::print("\nA ring of swing equations, for one member and one step of tsit5\n");
  fmt::print(row, "nodes", "instructions", "in double", "bytes asked", "bytes moved", "stack bytes", "member bytes");
  for (const int nodes : {20, 200, 2000}) {
    const Work work = count_work(*device, ring_of(nodes), warp);
    const synbasin::ptx::Counts& all = work.steps;
    fmt::print(row, nodes, all.instructions / all.marks, all.doubles / all.marks, all.bytes / all.marks / warp,
               all.sector_bytes / all.marks / warp, work.stack_bytes, work.member_bytes);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
