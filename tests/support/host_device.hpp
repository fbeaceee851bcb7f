// The host behind the device seam: the real entry points in a loop over blocks and threads, and the real Thrust code.
#pragma once

#include <functional>

#include "host/backend/device.hpp"
#include "host/support/library.hpp"

namespace synbasin::test {

class HostDevice : public host::Device {
 public:
  // Sees each call's name, and its bytes if it has any. It may throw.
  std::function<void(std::string_view call, std::size_t bytes)> before = [](std::string_view, std::size_t) {};

  [[nodiscard]] std::string name() const override { return "the host device"; }
  void activate() override { before("activate", 0); }
  void* allocate(std::size_t bytes) override;
  void release(void* memory) noexcept override;
  void send(void* to, const void* from, std::size_t bytes) override;
  void wait() override {}
  void download(void* to, const void* from, std::size_t bytes) override;
  void load(const std::string& source, const host::Control& control) override;
  void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) override;
  kernels::u64 resident_blocks(const char*, const kernels::Launch&) override { return 20; }
  kernels::Reductions& reductions() override;
  double time(const char* name, const std::function<void()>& work) override;
  host::KernelFacts facts(const char*, kernels::u32 block_threads) override { return {0, 0, block_threads}; }

 private:
  std::unique_ptr<host::Library> library_;
  std::unique_ptr<kernels::Reductions> reductions_ = kernels::make_host_reductions();
};

}  // namespace synbasin::test
