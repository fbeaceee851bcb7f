#include "host/support/control.hpp"

#include <future>

#include "synbasin/error.hpp"

namespace synbasin::host {

void Control::check() const {
  if (cancelled) throw Stopped("stopped before there was a result.");
}

void supervise(Control& control, const Progress& progress, const std::function<void()>& work) {
  if (!progress) return work();
  std::future<void> running = std::async(std::launch::async, work);
  try {
    while (running.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
      if (!progress(control.done, control.total)) control.cancelled.raise();
    }
  } catch (...) {
    control.cancelled.raise();
    throw;
  }
  running.get();
}

}  // namespace synbasin::host
