// The CUDA back end, with the host behind the seam, and on a real GPU where there is one.
#include "host/api/bench.hpp"
#include "host/api/run.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

class OnDevice : public ::testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    const GpuSearch search = GetParam() ? find_gpus() : GpuSearch{{std::make_shared<HostDevice>()}, ""};
    if (search.gpus.empty()) GTEST_SKIP() << search.obstacle;
    hardware_.gpus = {search.gpus[0]};
  }

  Json summary(const Study& study, u64 chunk = 0) {
    return without_run(Json::parse(run_on(hardware_, study.internal(), {}, chunk).json));
  }

  // For models of + - * / alone.
  void expect_the_bits_of_the_cpu(const Study& study, u64 chunk = 0) {
    EXPECT_EQ(summary(study, chunk), without_run(summary_of(study)));
  }

  Hardware hardware_;
};

TEST_P(OnDevice, GivesTheDemoAtEveryChunkSize) {
  for (const u64 chunk : {0, 1, 127, 129, 1000})
    expect_the_bits_of_the_cpu(stored("bistable", {chunk == 1 ? "samples=20" : "samples=1501"}), chunk);
}

TEST_P(OnDevice, GivesTheDemoInSinglePrecision) {
  expect_the_bits_of_the_cpu(stored("bistable", {"samples=1501", "solver.precision=single"}), 500);
}

TEST_P(OnDevice, GivesSweepsDivergenceAndFinalStates) {
  const Settings settings{"samples=100", "parameters.a34={grid=[0,1,5]}", "parameters.a43={uniform=[0,1]}",
                          "solver.t_end=30.005"};
  expect_the_bits_of_the_cpu(Study::load("host-mutualism", settings), 150);
  expect_the_bits_of_the_cpu(typed("x' = x^2 - t", "x = { uniform = [-1, 1] }", "dt = 0.01, t_end = 3",
                                   {"samples=300", "analysis.fates=false"}),
                             128);
}

TEST_P(OnDevice, JudgesAModelTooLargeForAThread) {
  std::string equations = "x0' = x0 - x0^3";
  std::string initial = "x0 = { uniform = [-1, 1] }";
  for (int i = 1; i < 14; ++i) {
    equations += fmt::format("; x{0}' = x{1} - x{0}", i, i - 1);
    initial += fmt::format(", x{} = 0", i);
  }
  expect_the_bits_of_the_cpu(typed(equations, initial, "dt = 0.1, t_end = 100", {"samples=300"}));
}

TEST_P(OnDevice, GivesChaosAndStepsOfItsOwn) {
  expect_the_bits_of_the_cpu(stored("lorenz84", {"samples=60", "solver.t_end=1000"}), 25);
  expect_the_bits_of_the_cpu(stored("lorenz84", {"samples=60", "solver.t_end=1000", "solver.method=tsit5"}), 25);
}

TEST_P(OnDevice, FollowsAttractorsAndMeasuresOutcomes) {
  expect_the_bits_of_the_cpu(
      stored("bistable", {"samples=200", "sampler=sobol", "parameters.u1={uniform=[0.5,0.7]}", "outcomes.lead=x - y"}),
      90);
}

// sin and cos round differently on each back end.
TEST_P(OnDevice, CountsRotationsAndForcedCycles) {
  for (const Study& study : {stored("pendulum", {"samples=300"}), stored("duffing", {"samples=300"})}) {
    const Json found = summary(study, 130)["fates"];
    const Json expected = summary_of(study)["fates"];
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t k = 0; k < found.size(); ++k) EXPECT_NEAR(found[k]["count"], expected[k]["count"], 1);
  }
}

TEST_P(OnDevice, IsMeasuredByBench) {
  const Json found = Json::parse(bench_on(hardware_, 1e-3, {}).json);
  ASSERT_EQ(found["workloads"].size(), 8);
  EXPECT_GE(found["workloads"][0]["block_threads"], 32);
  EXPECT_GT(found["workloads"][0]["sizes"][0]["copy_seconds"], 0);
}

INSTANTIATE_TEST_SUITE_P(host, OnDevice, ::testing::Values(false));
INSTANTIATE_TEST_SUITE_P(gpu, OnDevice, ::testing::Values(true));

TEST(SelfCheck, StopsADeviceThatComputesWrongly) {
  struct Faulty : HostDevice {
    void load(const std::string& source) override {
      std::string wrong = source;
      HostDevice::load(wrong.replace(wrong.rfind("1.0 / 6"), 7, "0.16667"));
    }
  };
  EXPECT_THAT([] { run_on({{std::make_shared<Faulty>()}}, stored("bistable", {"samples=300"}).internal(), {}); },
              ::testing::ThrowsMessage<DeviceError>(HasSubstr("disagrees with the CPU")));
}

TEST(Transfers, DoNotGrowWithTheMembersOfAChunk) {
  const auto device = std::make_shared<HostDevice>();
  std::atomic<std::size_t> copied = 0;
  device->before = [&](std::string_view call, std::size_t bytes) {
    copied += call == "download" || call == "upload" ? bytes : 0;
  };
  const Study study =
      typed("x' = -x", "x = { uniform = [0, 1] }", "dt = 1, t_end = 1", {"samples=4000000", "analysis.fates=false"});
  run_on({{device}}, study.internal(), {}, 10000);
  EXPECT_LT(copied, 4'000'000 * sizeof(double) / 4);
}

}  // namespace
}  // namespace synbasin::test
