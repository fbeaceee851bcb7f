#include "host/ensemble/device_rounds.hpp"

namespace synbasin::host {

bool DeviceRounds::run(const Numbers& numbers, kernels::Plan plan, const Numbers& probes,
                       const std::vector<u64>& members, Numbers& rows) {
  const std::lock_guard lock(mutex_);
  const u64 size = program_.shape.size();
  const u64 all = rows.size() / size;
  try {
    device_->activate();
    Memory& memory = memory_ ? *memory_ : memory_.emplace(*device_, program_);
    memory.kernel.take_numbers(numbers);
    if (plan.probes != nullptr) plan.probes = memory.probes.send(probes);
    if (plan.chosen != nullptr) plan.chosen = memory.members.send(members);
    if (const double* given = plan.steering.rows)
      plan.steering.rows = memory.steering.send({given, all * plan.steering.width()});
    const u64 most_at_once =
        std::clamp<u64>(static_cast<u64>(device_->memory_bytes() / 10) / (size * sizeof(double)), 1, 1 << 22);
    for (u64 first = 0; first < all; first += most_at_once) {
      const u64 count = std::min(most_at_once, all - first);
      memory.kernel.run(plan, first, static_cast<kernels::u32>(count), memory.rows.reserve(count * size));
      device_->download(&rows[first * size], memory.rows.data(), count * size * sizeof(double));
    }
    return true;
  } catch (const std::bad_alloc&) {
    memory_.reset();
  } catch (const DeviceError&) {
    memory_.reset();
  }
  return false;
}

}  // namespace synbasin::host
