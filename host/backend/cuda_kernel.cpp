#include "host/backend/cuda_kernel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace synbasin::host {

using kernels::u32;

std::string cuda_source(const Program& program) {
  constexpr const char* entry = "kernels/backends/cuda_entry.hpp";
  const std::string data = program.data ? "#define SB_DATA\n" : "";
  if (program.model.is_small) return data + whole_source(program.model, "kernels/math/real.hpp", entry);
  return data + fmt::format("#define SB_SCRATCH {}\n", program.model.work) +
         whole_source(program.model, "kernels/math/strided.hpp", entry);
}

CudaKernel::CudaKernel(Device& device, const Program& program) : device_(device), program_(program) {
  device.activate();
  coordinates_.upload(program.coordinates);
  numbers_.upload(program.numbers);
  if (program.data) data_.upload(*program.data);
  DeviceArray<u64> sizes(device);
  kernels::Launch launch;
  launch.sizes = sizes.reserve(3);
  device.launch("synbasin_sizes", 1, launch);
  sizes_ = sizes.download(3);
}

u32 CudaKernel::blocks_for(u64 threads) const { return static_cast<u32>((threads - 1) / program_.block_threads + 1); }

// Threads past the last member take no scratch, but a warp has its scratch as a whole.
static u64 round_up(u64 threads) { return (threads + 31) / 32 * 32; }

void CudaKernel::run(const kernels::Plan& plan, u64 first, u32 count, double* rows) {
  kernels::Launch launch;
  launch.block_threads = program_.block_threads;

  // A large model's matrices are too big to give every member its own, so fewer threads share the judging.
  const u32 judging_blocks = blocks_for(sizes_[1] == 0 ? count : std::clamp<u64>((256 << 20) / sizes_[1], 1, count));
  launch.plan = plan;
  launch.plan.coordinates = coordinates_.data();
  launch.plan.numbers = numbers_.data();
  launch.plan.data = data_.data();
  launch.members = members_.reserve(count * sizes_[0]);
  launch.workspaces = workspaces_.reserve(sizes_[1] * judging_blocks * launch.block_threads);
  launch.scratch = scratch_.reserve(sizes_[2] * round_up(count));
  launch.rows = rows;
  launch.live = slots_.reserve(3ULL * count);
  launch.running = launch.live + count;
  launch.first = first;
  launch.count = count;
  u32* spare = launch.running + count;
  launch_paced("synbasin_begin", launch, UINT32_MAX, beginning_);
  // Compacting makes the host wait, so it is done the more seldom the fewer members end.
  constexpr int most_windows = 16;
  for (int windows = 1; plan.cancelled == nullptr || !*plan.cancelled;) {
    const u32 before =
        std::exchange(launch.count, device_.reductions().compact(launch.running, launch.count, launch.live, spare));
    if (launch.count == 0) return;
    windows = before - launch.count <= before / 8 ? std::min(2 * windows, most_windows) : std::max(windows / 2, 1);
    std::swap(launch.running, spare);
    for (int k = 0; k < windows; ++k) {
      launch_paced("synbasin_advance", launch, UINT32_MAX, advancing_);
      launch_paced("synbasin_attend", launch, judging_blocks, attending_);
    }
  }
}

void CudaKernel::launch_paced(const char* entry, const kernels::Launch& whole, u32 most_blocks, Pace& pace) {
  pace.run(whole.count, [&](const Pace::Slice& slice) {
    kernels::Launch launch = whole;
    launch.running += slice.first;
    launch.skipped = slice.first;
    launch.count = slice.count;
    launch.from_step = slice.from_step;
    launch.to_step = slice.to_step;
    device_.launch(entry, std::min(most_blocks, blocks_for(slice.count)), launch);
  });
}

void CudaKernel::release_memory() {
  members_.clear();
  workspaces_.clear();
  scratch_.clear();
  slots_.clear();
}

}  // namespace synbasin::host
