#include "host/support/control.hpp"

#include <pthread.h>

#include <future>

#include "synbasin/error.hpp"

namespace synbasin::host {

void Control::check() const {
  if (cancelled) throw Stopped("stopped before there was a result.");
}

void run_with_stack(std::size_t bytes, std::function<void()> work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, bytes);
  const auto call = [](void* given) -> void* {
    (*static_cast<std::function<void()>*>(given))();
    return nullptr;
  };
  pthread_t thread{};
  const int failure = pthread_create(&thread, &attributes, call, &work);
  pthread_attr_destroy(&attributes);
  if (failure != 0) throw std::bad_alloc();
  pthread_join(thread, nullptr);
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
