#include "host/backend/pace.hpp"

#include <algorithm>

namespace synbasin::host {

using kernels::u32;

void Pace::run(u32 members, const std::function<void(u32 first, u32 count)>& launch) {
  // Windows ends a launch after two seconds. A twentieth of that leaves room for dearer members, and the screen usable.
  constexpr double longest_launch = 0.1;
  if (!has_watchdog_) return launch(0, members);
  for (u32 first = 0, count = 0; first < members; first += count) {
    count = std::min(members - first, members_);
    const double seconds = device_.time(name_, [&] { launch(first, count); });
    if (seconds > longest_launch) {
      // What was once too long is not tried again. Fewer members than a warp take no less time.
      may_grow_ = false;
      members_ = std::max<u32>(static_cast<u32>(count * longest_launch / seconds / 2), kernels::warp_threads);
    } else if (may_grow_ && 4 * seconds < longest_launch && count == members_) {
      members_ *= 2;
    }
  }
}

}  // namespace synbasin::host
