// What the CUDA kernel does for each step, counted by the tests' PTX executor. It prints an object for each workload.
#include "host/api/bench.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/fates/capture/capture.hpp"
#include "host/report/report.hpp"
#include "host/support/embedded.hpp"
#include "tests/ptx/machine.hpp"

namespace synbasin::host {
namespace {

// An H100 holds about a fifteenth of a million members at once. So does this card of those that it is given.
constexpr const char* small_card = "sm_90,multiprocessors=2";
constexpr unsigned members_of_slot = 15;

Json count_work(const synbasin::Study& study, unsigned members_of_each) {
  ptx::Machine& machine = ptx::Machine::get();
  machine.describe(small_card);
  const std::shared_ptr<Device> device = find_gpus().gpus.at(0);
  Control control;
  Job job(study.internal(), control);
  learn_captures(job);
  const Program& program = job.program;
  device->load("#define SB_MARK_STEPS\n" + cuda_source(program), {});
  CudaKernel kernel(*device, program);
  ptx::Counts counts;
  int launches = 0;
  machine.on_launch = [&](ptx::Launch& launch) {
    ++launches;
    launch.counts = &counts;
    launch.cycles_of_instruction = 0;
  };
  const auto members = static_cast<unsigned>(kernel.most_slots() * members_of_each);
  DeviceArray<double> rows(*device);
  kernel.run(program.plan(), 0, members, rows.reserve(u64{members} * program.shape.size()));

  const ptx::Usage all = counts.all();
  const auto a_step = [&](u64 count) { return static_cast<double>(count) / static_cast<double>(counts.steps.lanes); };
  const u64 members_of_warp = program.suits_team ? 1 : ptx::warp_size;
  return {{"members", members},
          {"launches", launches},
          {"steps_a_member", static_cast<double>(counts.steps.lanes) / members},
          {"lanes_busy", all.lanes_busy()},
          {"lanes_in_steps", program.suits_team ? Json() : Json(counts.steps.lanes_busy())},
          {"instructions_a_step", a_step(members_of_warp * all.instructions)},
          {"doubles_a_step", a_step(members_of_warp * all.doubles)},
          {"bytes_a_step", a_step(counts.global.moved + counts.local.moved)},
          {"bytes_asked_a_step", a_step(counts.global.asked + counts.local.asked)},
          {"stack_bytes_a_step", a_step(counts.local.moved)},
          {"table_bytes_a_step", a_step(counts.tables.moved)},
          {"slot_bytes", kernel.slot_bytes()}};
}

}  // namespace
}  // namespace synbasin::host

int main(int count, char** words) try {
  using namespace synbasin::host;
  const std::vector<std::string> wanted(words + 1, words + count);
  const auto is_wanted = [&](const std::string& name) {
    return wanted.empty() || std::ranges::count(wanted, name) > 0;
  };
  Json found;
  for (const Workload& workload : standard_workloads()) {
    if (is_wanted(workload.name))
      found[workload.name] = count_work(load_workload(workload, 1'000'000, false), members_of_slot);
  }
  const std::string ring(embedded_files().at("configs/bench/ring200.toml"));
  if (is_wanted("ring200")) found["ring200"] = count_work(synbasin::Study::parse(ring), 2);
  if (is_wanted("ring200_tsit5"))
    found["ring200_tsit5"] = count_work(synbasin::Study::parse(ring, {"solver={method='tsit5', t_end=5}"}), 2);
  fmt::print("{}\n", found.dump(1));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
