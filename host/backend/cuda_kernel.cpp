#include "host/backend/cuda_kernel.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {

using kernels::u32;

std::string cuda_source(const Program& program) { return program.source("kernels/real.hpp", "kernels/cuda_entry.hpp"); }

CudaKernel::CudaKernel(Device& device, const Program& program) : device_(device), program_(program) {
  device.activate();
  coordinates_.upload(program.coordinates);
  numbers_.upload(program.numbers);
  DeviceArray<u64> sizes(device);
  kernels::Launch launch;
  launch.sizes = sizes.reserve(2);
  device.launch("synbasin_sizes", 1, launch);
  sizes_ = sizes.download(2);
}

void CudaKernel::run(const kernels::Plan& plan, u64 first, u32 count, double* rows) {
  kernels::Launch launch;
  launch.block_threads = program_.block_threads;
  const auto blocks_for = [&](u64 threads) { return static_cast<u32>((threads - 1) / launch.block_threads + 1); };
  // A large model's matrices are too big to give every member its own, so fewer threads share the judging.
  const u32 judging_blocks = blocks_for(sizes_[1] == 0 ? count : std::clamp<u64>((256 << 20) / sizes_[1], 1, count));
  launch.plan = plan;
  launch.plan.coordinates = coordinates_.data();
  launch.plan.numbers = numbers_.data();
  launch.members = members_.reserve(count * sizes_[0]);
  launch.workspaces = workspaces_.reserve(sizes_[1] * judging_blocks * launch.block_threads);
  launch.rows = rows;
  launch.live = slots_.reserve(3ULL * count);
  launch.running = launch.live + count;
  launch.first = first;
  launch.count = count;
  u32* spare = launch.running + count;
  device_.launch("synbasin_begin", blocks_for(count), launch);
  while (plan.cancelled == nullptr || !*plan.cancelled) {
    launch.count = device_.reductions().compact(launch.running, launch.count, launch.live, spare);
    if (launch.count == 0) return;
    std::swap(launch.running, spare);
    device_.launch("synbasin_advance", blocks_for(launch.count), launch);
    device_.launch("synbasin_attend", std::min(judging_blocks, blocks_for(launch.count)), launch);
  }
}

void CudaKernel::release_memory() {
  members_.clear();
  workspaces_.clear();
  slots_.clear();
}

void check_against_cpu(Device& device, const Program& program, const CpuKernel& reference, u64 members) {
  // So few steps that chaos cannot blow rounding up to the tolerance. A few members may still straddle a jump.
  constexpr u64 most_steps = 64;
  const double tolerance = std::max(program.single ? 1e-3 : 1e-9, 100 * program.schedule.rtol);
  const auto count = static_cast<u32>(std::min<u64>(members, 256));
  kernels::Plan plan = program.plan();
  plan.follows = plan.stop_early = false;
  if (program.adaptive) {
    plan.t_end =
        std::min(plan.t_end, plan.t_start + most_steps * std::min(plan.dt, 1e-5 * (plan.t_end - plan.t_start)));
  } else if (plan.steps > most_steps) {
    plan.t_end = plan.time(most_steps);
    plan.steps = most_steps;
    plan.last_dt = plan.dt;
  }
  const auto size = static_cast<u64>(program.shape.size());
  Numbers expected(count * size);
  reference.run(plan, 0, count, expected.data());
  CudaKernel kernel(device, program);
  DeviceArray<double> rows(device);
  kernel.run(plan, 0, count, rows.reserve(expected.size()));
  const Numbers found = rows.download(expected.size());

  u32 wrong = 0;
  for (u32 k = 0; k < count; ++k) {
    const kernels::ConstRecord cpu{&expected[k * size], program.shape};
    const kernels::ConstRecord gpu{&found[k * size], program.shape};
    double scale = 0;
    for (int i = 0; i < program.shape.variables; ++i) scale = std::max(scale, std::abs(cpu.state()[i]));
    const auto close = [&](double one, double other) { return std::abs(one - other) <= tolerance * scale; };
    const bool agree = is_broken(cpu.ending())
                           ? is_broken(gpu.ending())
                           : std::equal(cpu.state(), cpu.state() + program.shape.variables, gpu.state(), close);
    wrong += agree ? 0 : 1;
  }
  if (wrong > count / 100) {
    throw WrongAnswer(
        fmt::format("{} disagrees with the CPU by more than {:g} for {} of {} members at t = {:g}. Check the driver "
                    "and the card, "
                    "or use --backend cpu.",
                    device.name(), tolerance, wrong, count, plan.t_end));
  }
}

}  // namespace synbasin::host
