#include "host/api/run.hpp"
#include "host/backend/pace.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

// Every launch is late at its first look at the clock.
class HurriedDevice : public HostDevice {
 public:
  std::atomic<int> launches = 0;

  void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) override {
    kernels::Launch hurried = launch;
    hurried.cycles = 0;
    HostDevice::launch(entry, blocks, hurried);
    ++launches;
  }
};

int launches_for_the_same_digits(const Study& study, u64 chunk) {
  const auto device = std::make_shared<HurriedDevice>();
  const Json found = Json::parse(run_on({{device}}, study.internal(), {}, chunk).json);
  EXPECT_EQ(without_run(found), without_run(summary_of(study)));
  return device->launches;
}

TEST(Watchdog, ALaunchThatIsLateEndsAfterAWindowAndNoDigitChanges) {
  EXPECT_GT(launches_for_the_same_digits(stored("bistable", {"samples=12000"}), 6000), 20);
}

// As at 2,000 nodes, a window of one member could take seconds. The ring's 161 steps are two windows.
TEST(Watchdog, ALargeModelPausesWithinItsWindows) {
  for (const char* nodes : {"indices.i=20", "indices.i=200"}) {
    const Study ring =
        Study::load(project_file("configs/bench/ring200.toml"), {nodes, "samples=20", "solver.t_end=2.01"});
    EXPECT_GT(launches_for_the_same_digits(ring, 20), 161 / 6);
  }
  launches_for_the_same_digits(shocked_ring(80, {"samples=2"}), 70);
}

TEST(Watchdog, TheTallyIsCutIntoShortLaunchesThatCoverEachMemberOnce) {
  struct Watched : HostDevice {
    double seconds = 0;
    [[nodiscard]] bool has_watchdog() const override { return true; }
    double time(const char* /*name*/, const std::function<void()>& work) override { return work(), seconds; }
  } device;
  kernels::u32 covered = 0;
  Pace(device, "tally").run(12'000, [&](kernels::u32 first, kernels::u32 count) {
    EXPECT_EQ(first, std::exchange(covered, covered + count));
    EXPECT_LT(device.seconds = 5e-4 * count, 0.5);
  });
  EXPECT_EQ(covered, 12'000);
}

TEST(Nvrtc, IsAdvisedByTheNameThatItsVersionHas) {
  EXPECT_EQ(nvrtc_package(12), "nvidia-cuda-nvrtc-cu12");
  EXPECT_EQ(nvrtc_package(13), "nvidia-cuda-nvrtc");
}

}  // namespace
}  // namespace synbasin::test
