#include "host/backend/cuda_kernel.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

using kernels::u32;

// About 50 ms. That is long beside the wait between launches, and short beside a watchdog's limit or a user's patience.
constexpr kernels::i64 cycles_of_launch = 80'000'000;

// Two workers and the rounds share a card, and each also has its rows.
constexpr double share_of_memory = 1.0 / 6;

// With under this share of the slots at work, a warp seldom waits for another, and packing them would gain nothing.
constexpr double uncrowded_share = 1.0 / 8;

// Past so many variables, one team nearly fills the shared memory of a multiprocessor, and so may have more threads.
constexpr int most_variables_of_small_team = 512;

u64 round_up(u64 count, u64 unit) { return (count + unit - 1) / unit * unit; }

}  // namespace

std::string cuda_source(const Program& program) {
  std::string head = program.data ? "#define SB_DATA\n" : "";
  if (!program.model.is_small) head += fmt::format("#define SB_SCRATCH {}\n", program.model.work);
  if (program.suits_team) head += "#define SB_TEAM\n";
  const bool is_strided = !program.model.is_small && !program.suits_team;
  return head + whole_source(program.model, is_strided ? "kernels/math/strided.hpp" : "kernels/math/real.hpp",
                             "kernels/backends/cuda_entry.hpp");
}

CudaKernel::CudaKernel(Device& device, const Program& program) : device_(device), program_(program) {
  device.activate();
  coordinates_.upload(program.coordinates);
  take_numbers(program.numbers);
  if (program.data) data_.upload(*program.data);
  DeviceArray<kernels::SlotBytes> sizes(device);
  kernels::Launch launch;
  launch.sizes = sizes.reserve(1);
  device.launch("synbasin_sizes", 1, launch);
  sizes_ = sizes.download(1)[0];
}

void CudaKernel::take_numbers(const Numbers& numbers) {
  if (bytes_of(numbers) == bytes_of(uploaded_)) return;
  uploaded_.clear();
  numbers_.upload(numbers);
  uploaded_ = numbers;
}

kernels::Launch CudaKernel::shape() const {
  kernels::Launch launch;
  launch.block_threads = program_.suits_team && program_.shape.variables > most_variables_of_small_team
                             ? kernels::most_block_threads
                             : program_.block_threads;
  launch.shared_bytes = static_cast<u32>(std::min(sizes_.on_chip, device_.most_shared_bytes()));
  return launch;
}

u64 CudaKernel::most_slots() const {
  const kernels::Launch launch = shape();
  const u64 resident = device_.resident_blocks(cuda_entry, launch) * (program_.suits_team ? 1 : launch.block_threads);
  return std::clamp<u64>(static_cast<u64>(share_of_memory * device_.memory_bytes()) / slot_bytes(), 1, resident);
}

void CudaKernel::run(const kernels::Plan& plan, u64 first, u32 count, double* rows) {
  kernels::Launch launch = shape();
  launch.plan = plan;
  launch.plan.coordinates = coordinates_.data();
  launch.plan.numbers = numbers_.data();
  launch.plan.data = data_.data();
  const u64 most = most_slots();
  launch.slot_count = static_cast<u32>(std::min<u64>(count, most));
  launch.slots = slots_.reserve(launch.slot_count * sizes_.slot);
  launch.workspaces = workspaces_.reserve(launch.slot_count * sizes_.workspace);
  // A warp has its scratch as a whole.
  launch.scratch =
      scratch_.reserve(round_up(launch.slot_count, program_.suits_team ? 1 : kernels::warp_threads) * sizes_.scratch);
  launch.rows = rows;
  launch.first = first;
  launch.count = count;
  launch.cycles = cycles_of_launch;
  launch.threads_at_work = launch.slot_count;
  launch.to_list = lists_.reserve(2ULL * launch.slot_count);
  static constexpr kernels::Progress nothing_done{};
  launch.progress = progress_.send({&nothing_done, 1});
  const u32 slots_of_block = program_.suits_team ? 1 : launch.block_threads;
  while (plan.cancelled == nullptr || !*plan.cancelled) {
    const bool is_crowded =
        program_.model.is_small && launch.threads_at_work > uncrowded_share * static_cast<double>(most);
    launch.fewest_lanes = is_crowded ? kernels::warp_threads / 2 : 1;
    device_.launch(cuda_entry, static_cast<u32>(round_up(launch.threads_at_work, slots_of_block) / slots_of_block),
                   launch);
    const u32 unfinished = progress_.download(1)[0].unfinished;
    if (unfinished == 0) return;
    if (program_.model.is_small) launch.threads_at_work = unfinished;
    launch.listed = launch.to_list;
    launch.to_list = lists_.data() + (launch.listed == lists_.data() ? launch.slot_count : 0);
    device_.send(&launch.progress->unfinished, &nothing_done.unfinished, sizeof(u32));
  }
}

void CudaKernel::release_memory() {
  slots_.clear();
  workspaces_.clear();
  scratch_.clear();
}

}  // namespace synbasin::host
