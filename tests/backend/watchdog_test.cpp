#include "host/api/run.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

// By its own clock, each member of a launch takes half a millisecond.
class WatchedDevice : public HostDevice {
 public:
  double longest_launch = 0;

  [[nodiscard]] bool has_watchdog() const override { return true; }

  void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) override {
    HostDevice::launch(entry, blocks, launch);
    const double seconds = std::string_view(entry) == "synbasin_begin" ? 0 : 5e-4 * launch.count;
    const std::lock_guard lock(mutex_);
    longest_launch = std::max(longest_launch, seconds);
    clock += seconds;
  }

  double time(const char* /*name*/, const std::function<void()>& work) override {
    const double before = clock;
    work();
    return clock - before;
  }

 private:
  static inline thread_local double clock = 0;  // of a stream
  std::mutex mutex_;
};

TEST(Watchdog, NoLaunchComesNearItsLimitAndNoDigitChanges) {
  const auto device = std::make_shared<WatchedDevice>();
  const Study study = stored("bistable", {"samples=12000"});
  const Json found = Json::parse(run_on({{device}}, study.internal(), {}, 12'000).json);
  EXPECT_LT(device->longest_launch, 1);
  EXPECT_EQ(without_run(found), without_run(summary_of(study)));
}

TEST(Nvrtc, IsAdvisedByTheNameThatItsVersionHas) {
  EXPECT_EQ(nvrtc_package(12), "nvidia-cuda-nvrtc-cu12");
  EXPECT_EQ(nvrtc_package(13), "nvidia-cuda-nvrtc");
}

}  // namespace
}  // namespace synbasin::test
