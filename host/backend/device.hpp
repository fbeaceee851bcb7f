// The seam between the CUDA back end and a GPU. Tests put the host behind it.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "host/support/control.hpp"
#include "kernels/backends/launch.hpp"
#include "kernels/reduce/reductions.hpp"

namespace synbasin::host {

class DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class WrongAnswer : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

struct KernelFacts {
  int registers = 0;
  double occupancy = 0;
  kernels::u32 block_threads = 0;
  int stack_bytes = 0;
};

// Calls from one thread take effect in order, on a stream of that thread's own. Failures throw: std::bad_alloc
// if the device is out of memory.
class Device {
 public:
  virtual ~Device() = default;

  [[nodiscard]] virtual std::string name() const = 0;

  // For a report of a fault: the card, its driver and NVRTC.
  [[nodiscard]] virtual std::string describe() const { return name(); }

  // Roughly, at its peak. 0 if it is not known.
  [[nodiscard]] virtual double flops(bool /*single*/) const { return 0; }

  // Of its memory, in bytes a second. Likewise.
  [[nodiscard]] virtual double bandwidth() const { return 0; }

  [[nodiscard]] bool knows_its_rates() const { return flops(false) > 0 && bandwidth() > 0; }

  [[nodiscard]] virtual double memory_bytes() const { return 4.0 * (1 << 30); }

  // The driver sets a thread's stack aside for every thread that the card can hold at once.
  [[nodiscard]] virtual double most_stack_bytes() const { return HUGE_VAL; }

  // That a launch may ask for.
  [[nodiscard]] virtual kernels::u64 most_shared_bytes() const { return 32 << 10; }

  // Whether the driver ends a launch that lasts more than a few seconds, as on a card that drives a screen.
  [[nodiscard]] virtual bool has_watchdog() const { return false; }

  // A thread calls this before its other calls.
  virtual void activate() = 0;

  virtual void* allocate(std::size_t bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  // It does not wait, so `from` must last until a call that does.
  virtual void send(void* to, const void* from, std::size_t bytes) = 0;
  virtual void wait() = 0;
  virtual void download(void* to, const void* from, std::size_t bytes) = 0;

  // Compiles and loads the entry points of kernels/backends/cuda_entry.hpp, in place of any earlier ones.
  virtual void load(const std::string& source, const Control& control) = 0;
  virtual void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) = 0;
  // Of such a launch, that the card can run at once.
  virtual kernels::u64 resident_blocks(const char* entry, const kernels::Launch& launch) = 0;
  virtual kernels::Reductions& reductions() = 0;

  // Does `work` under `name`, which a profiler shows, and returns the seconds that the device spent.
  virtual double time(const char* name, const std::function<void()>& work) = 0;
  virtual KernelFacts facts(const char* entry, kernels::u32 block_threads) = 0;
};

using Devices = std::vector<std::shared_ptr<Device>>;

struct GpuSearch {
  Devices gpus;
  std::string obstacle;        // why there are none
  bool is_surprising = false;  // a driver is installed, and does not say that there is no card
};

// It takes no time, where `find_gpus` has the driver wake every card.
bool has_gpu_driver();

GpuSearch find_gpus();

// The name on PyPI, for a major version of CUDA.
std::string nvrtc_package(int cuda);

// Compiles and runs a trifle, and throws a DeviceError that says why if the device cannot.
void try_out(Device& device);

// Device memory that grows on demand, losing its contents.
template <class Item>
class DeviceArray {
 public:
  explicit DeviceArray(Device& device) : device_(device) {}
  DeviceArray(const DeviceArray&) = delete;
  DeviceArray& operator=(const DeviceArray&) = delete;
  ~DeviceArray() { clear(); }

  void clear() {
    if (items_ != nullptr) device_.release(items_);
    items_ = nullptr;
    capacity_ = 0;
  }

  Item* reserve(std::size_t count) {
    if (count > capacity_) {
      clear();
      items_ = static_cast<Item*>(device_.allocate(count * sizeof(Item)));
      capacity_ = count;
    }
    return items_;
  }

  // See Device::send.
  Item* send(std::span<const Item> items) {
    if (!items.empty()) device_.send(reserve(items.size()), items.data(), items.size_bytes());
    return items_;
  }

  Item* upload(const std::vector<Item>& items) {
    send(items);
    if (!items.empty()) device_.wait();
    return items_;
  }

  [[nodiscard]] std::vector<Item> download(std::size_t count) const {
    std::vector<Item> items(count);
    if (count > 0) device_.download(items.data(), items_, count * sizeof(Item));
    return items;
  }

  [[nodiscard]] Item* data() const { return items_; }

 private:
  Device& device_;
  Item* items_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace synbasin::host
