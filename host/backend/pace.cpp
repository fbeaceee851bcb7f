#include "host/backend/pace.hpp"

#include <algorithm>

namespace synbasin::host {
namespace {

using kernels::u32;
using kernels::window_steps;

// Windows ends a launch after two seconds. A twentieth of that leaves room for a dearer window, and the screen usable.
constexpr double longest_launch = 0.1;

// A launch of fewer members takes no less time than one warp.
constexpr u32 fewest_members = 32;
constexpr u32 first_members = 256;

}  // namespace

Pace::Pace(Device& device, const char* name, bool splits_windows)
    : device_(device),
      name_(name),
      has_watchdog_(device.has_watchdog()),
      fewest_steps_(splits_windows ? 1 : window_steps),
      steps_(fewest_steps_),
      members_(first_members) {}

void Pace::run(u32 members, const std::function<void(const Slice&)>& launch) {
  if (!has_watchdog_) return launch({0, members});
  for (Slice slice; slice.first < members; slice.first += slice.count) {
    // A thread keeps its member until the window ends, since its state waits in that thread's scratch.
    slice.count = std::min(members - slice.first, members_);
    for (slice.from_step = 0; slice.from_step < window_steps; slice.from_step = slice.to_step) {
      slice.to_step = std::min(slice.from_step + steps_, window_steps);
      learn(slice, device_.time(name_, [&] { launch(slice); }));
    }
  }
}

// Members run side by side and steps do not, so it gives up steps first and takes on members first.
void Pace::learn(const Slice& slice, double seconds) {
  const int steps = slice.to_step - slice.from_step;
  if (seconds > longest_launch) {
    // Some windows cost far more than others, so what was once too long is not tried again.
    may_grow_ = false;
    const double affordable_steps = steps * longest_launch / seconds / 2;
    steps_ = std::max(static_cast<int>(affordable_steps), fewest_steps_);
    if (affordable_steps < steps_)
      members_ = std::max(static_cast<u32>(slice.count * affordable_steps / steps_), fewest_members);
  } else if (may_grow_ && 4 * seconds < longest_launch) {
    if (slice.count == members_) {
      members_ *= 2;
    } else if (steps == steps_) {
      steps_ = std::min(2 * steps_, window_steps);
    }
  }
}

}  // namespace synbasin::host
