#include "host/api/run.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

// It keeps a clock of its own, by which each launch and each tally takes `seconds_of` its members and steps.
class WatchedDevice : public HostDevice, kernels::Reductions {
 public:
  explicit WatchedDevice(std::function<double(double members, double steps)> seconds_of)
      : seconds_of_(std::move(seconds_of)) {}

  std::map<std::string, double> longest;  // by kernel

  [[nodiscard]] bool has_watchdog() const override { return true; }

  void launch(const char* entry, kernels::u32 blocks, const kernels::Launch& launch) override {
    HostDevice::launch(entry, blocks, launch);
    spend(entry, launch.count, std::string_view(entry) == "synbasin_advance" ? launch.to_step - launch.from_step : 1);
  }

  double time(const char* /*name*/, const std::function<void()>& work) override {
    const double before = clock;
    work();
    return clock - before;
  }

  kernels::Reductions& reductions() override { return *this; }

 private:
  using u32 = kernels::u32;

  void spend(const char* kernel, double members, double steps) {
    const std::lock_guard lock(mutex_);
    longest[kernel] = std::max(longest[kernel], seconds_of_(members, steps));
    clock += seconds_of_(members, steps);
  }

  void tally(const kernels::CatalogView& catalog, const kernels::TallyLayout& layout, const kernels::ChunkView& chunk,
             const kernels::TallyCopies& copies) override {
    plain_.tally(catalog, layout, chunk, copies);
    spend("tally", chunk.count, 1);
  }
  u32 compact(const u32* running, u32 count, const u32* live, u32* kept) override {
    return plain_.compact(running, count, live, kept);
  }
  void clear(const kernels::TallyCopies& copies) override { plain_.clear(copies); }
  void fold(const kernels::TallyCopies& copies) override { plain_.fold(copies); }
  u32 find_strays(const kernels::ChunkView& chunk, u32* slots) override { return plain_.find_strays(chunk, slots); }
  void gather(const double* rows, int size, const u32* slots, u32 count, double* packed) override {
    plain_.gather(rows, size, slots, count, packed);
  }

  static inline thread_local double clock = 0;  // of a stream
  std::function<double(double, double)> seconds_of_;
  kernels::Reductions& plain_ = HostDevice::reductions();
  std::mutex mutex_;
};

void expect_short_launches(const Study& study, u64 chunk, const std::function<double(double, double)>& seconds_of) {
  const auto device = std::make_shared<WatchedDevice>(seconds_of);
  const Json found = Json::parse(run_on({{device}}, study.internal(), {}, chunk).json);
  for (const char* kernel : {"synbasin_begin", "synbasin_advance", "synbasin_attend", "tally"})
    EXPECT_THAT(device->longest[kernel], testing::AllOf(testing::Gt(0), testing::Lt(0.5))) << kernel;
  EXPECT_EQ(without_run(found), without_run(summary_of(study)));
}

TEST(Watchdog, NoLaunchComesNearItsLimitAndNoDigitChanges) {
  expect_short_launches(stored("bistable", {"samples=12000"}), 6000,
                        [](double members, double) { return 5e-4 * members; });
}

// As at 2,000 nodes, a window of one member would take seconds.
TEST(Watchdog, ALargeModelPausesWithinItsWindows) {
  const auto seconds_of = [](double members, double steps) { return steps * (0.02 + 1e-4 * members); };
  expect_short_launches(shocked_ring(80, {"samples=2"}), 70, seconds_of);
  expect_short_launches(Study::load(project_file("configs/bench/ring200.toml"), {"samples=300", "solver.t_end=2.01"}),
                        300, seconds_of);
}

TEST(Nvrtc, IsAdvisedByTheNameThatItsVersionHas) {
  EXPECT_EQ(nvrtc_package(12), "nvidia-cuda-nvrtc-cu12");
  EXPECT_EQ(nvrtc_package(13), "nvidia-cuda-nvrtc");
}

}  // namespace
}  // namespace synbasin::test
