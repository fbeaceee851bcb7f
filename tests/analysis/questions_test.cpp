// Outcomes of the whole path, bands, relative values, inputs by fate and times to settle, against closed forms.
#include <cmath>

#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

class PathOutcomes : public ::testing::TestWithParam<const char*> {};

// x = t exp(-t), with steps far longer than the accuracy asked of each time.
TEST_P(PathOutcomes, AreFoundBetweenTheSteps) {
  const Json found = trace_of(
      typed("x' = y - x; y' = -y", "x = 0, y = 1", std::string("t_end = 5, ") + GetParam(),
            {"analysis.fates=false",
             "outcomes={top='path_max(x)',when='time_of_max(x)',dip='path_min(y - 2*x)',low='time_of_min(y - 2*x)',"
             "area='integral(x)',mean='2*path_mean(y)',at='value_at(x, 2.01)',half='first_time(y < 0.5)',"
             "brief='ever(x > 0.36787)',never='ever(x > 0.36789)',none='first_time(x > 1)'}"}))["outcomes"];
  for (const auto& [name, value] : {std::pair{"top", std::exp(-1)},
                                    {"when", 1},
                                    {"dip", -2 * std::exp(-1.5)},
                                    {"low", 1.5},
                                    {"area", 1 - 6 * std::exp(-5)},
                                    {"mean", 0.4 * (1 - std::exp(-5))},
                                    {"at", 2.01 * std::exp(-2.01)},
                                    {"half", std::log(2)},
                                    {"brief", 1},
                                    {"never", 0}})
    EXPECT_NEAR(found[name], value, 1e-5) << name;
  EXPECT_TRUE(found["none"].is_null());
}

INSTANTIATE_TEST_SUITE_P(Methods, PathOutcomes,
                         ::testing::Values("dt = 0.035", "rtol = 1e-10", "method = 'rosenbrock', rtol = 1e-8"));

TEST(PathOutcome, SeesBothSidesOfAJump) {
  const Json found =
      trace_of(typed("x' = -x", "x = 1", "t_end = 3",
                     {"events=[{at=1,set={x='x + 2'}}]",
                      "outcomes={top='path_max(x)',low='path_min(x + t/2)',up='first_time(x > 2)'}"}))["outcomes"];
  EXPECT_NEAR(found["top"], 2 + std::exp(-1), 1e-6);
  EXPECT_NEAR(found["low"], (1 + std::log(2)) / 2, 1e-6);
  EXPECT_NEAR(found["up"], 1, 1e-9);
}

TEST(PathOutcome, NamesItsMisuse) {
  const auto fault = [](const std::string& outcome) {
    return complaint([&] { typed("x' = -x", "x = 1", "t_end = 1", {"outcomes.a=" + outcome}); });
  };
  EXPECT_THAT(fault("ever(x)"), HasSubstr("needs a condition"));
  EXPECT_THAT(fault("path_max(integral(x))"), HasSubstr("cannot hold another"));
  EXPECT_THAT(fault("value_at(x, x)"), HasSubstr("known before the run"));
}

TEST(Bands, HoldTheQuantilesAtEachTime) {
  const Json bands =
      summary_of(typed("x' = -k*x", "x = 1", "t_end = 2",
                       {"parameters.k={uniform=[0,1]}", "sampler=sobol", "samples=4096", "analysis.bands=5"}))["bands"];
  EXPECT_THAT(bands["t"], ElementsAre(0, 0.5, 1, 1.5, 2));
  for (int k = 1; k < 5; ++k) {
    const double t = 0.5 * k;
    const Json& x = bands["variables"]["x"];
    EXPECT_NEAR(x["mean"][k], (1 - std::exp(-t)) / t, 1e-4);
    EXPECT_NEAR(x["quantiles"]["0.05"][k], std::exp(-0.95 * t), 3e-3);
    EXPECT_NEAR(x["quantiles"]["0.5"][k], std::exp(-0.5 * t), 3e-3);
  }
}

TEST(RelativeValues, AreDrawnAboutTheModelsOwn) {
  const Json found = summary_of(Study::parse(
      "equations = \"x' = 0*(a + b + c)\"\nparameters = {a = 10, b = -2, c = 3}\ninitial.x = 1\nsolver.t_end = 1",
      {"parameters.*={around=0.1}", "parameters.c={factor=2}", "samples=4096", "sampler=sobol",
       "outcomes={A='a',B='b',C='c'}"}))["outcomes"];
  for (const auto& [name, low, median, high] :
       {std::tuple{"A", 9.0, 10.0, 11.0}, {"B", -2.2, -2.0, -1.8}, {"C", 1.5, 3.0, 6.0}}) {
    EXPECT_NEAR(found[name]["min"], low, 0.01);
    EXPECT_NEAR(found[name]["quantiles"]["0.5"], median, 0.01);
    EXPECT_NEAR(found[name]["max"], high, 0.01);
  }
}

TEST(Risks, NameTheInputThatDecidesAndTheSpeciesThatIsLost) {
  // x is lost if it starts below 0.25, whatever r is.
  const Json summary =
      summary_of(typed("x' = r*x*(x - 0.25)*(1 - x); y' = y*(1 - y)", "x = {uniform=[0,1]}, y = 0.5",
                       "dt = 0.1, t_end = 400", {"parameters.r={uniform=[1,2]}", "sampler=sobol", "samples=4096"}));
  EXPECT_EQ(summary["separating_inputs"][0]["input"], "x");
  EXPECT_GT(summary["separating_inputs"][0]["separation"], 0.9);
  EXPECT_LT(summary["separating_inputs"][1]["separation"], 0.01);
  EXPECT_NEAR(summary["losses"]["x"]["fraction"], 0.25, 0.002);
  EXPECT_EQ(summary["losses"]["y"]["count"], 0);
  ASSERT_EQ(summary["survivor_sets"].size(), 2);
  for (const Json& fate : summary["fates"]) {
    EXPECT_NEAR(fate["inputs"]["x"]["mean"], fate["survivors"].size() == 1 ? 0.125 : 0.625, 0.002);
    EXPECT_NEAR(fate["inputs"]["r"]["mean"], 1.5, 0.005);
  }
}

TEST(Sweeps, GiveEachPointItsOutcomes) {
  const Json sweep = summary_of(
      typed("x' = -k*x", "x = {uniform=[0,2]}", "t_end = 50",
            {"parameters.k={values=[1,4]}", "sampler=sobol", "samples=1024", "outcomes.area=integral(x)"}))["sweep"];
  EXPECT_NEAR(sweep[0]["outcomes"]["area"]["mean"], 1, 1e-3);
  EXPECT_NEAR(sweep[1]["outcomes"]["area"]["mean"], 0.25, 1e-3);
}

std::vector<float> settle_times(const Study& study) {
  const ScratchFolder folder;
  Options options;
  options.output = folder.path() / "map";
  options.report = false;
  run(study, options);
  const std::string bytes = read_bytes(options.output / "map-settle.npy").value();
  std::vector<float> times(study.members());
  std::memcpy(times.data(), bytes.data() + bytes.size() - 4 * times.size(), 4 * times.size());
  return times;
}

TEST(TimeToSettle, NeedsNoEndTime) {
  // With such short steps, a member passes many horizons on its way.
  const std::vector<float> times =
      settle_times(typed("x' = -0.001*x; y' = -y", "x = {grid=[1,4,4]}, y = {grid=[1,2,2]}", "max_step = 1"));
  for (int k = 0; k < 8; ++k) EXPECT_NEAR(times[k], 1000 * std::log((1 + std::floor(k / 2.0)) / 0.04), 1) << k;
}

TEST(TimeToSettle, IsWhenTheMemberComesWithinAHundredthForGood) {
  const std::vector<float> times =
      settle_times(typed("x' = -0.1*x; y' = -y", "x = {grid=[1,4,4]}, y = {grid=[1,2,2]}", "dt = 0.1, t_end = 1000"));
  for (int k = 0; k < 8; ++k) EXPECT_NEAR(times[k], 10 * std::log((1 + std::floor(k / 2.0)) / 0.04), 0.01) << k;
}

TEST(TimeToSettle, OnACycleIsRightWithinALap) {
  // The distance from the unit circle falls as exp(-t / 20), and the starts reach 3.
  const std::vector<float> times =
      settle_times(typed("g = 0.05*(1/hypot(x, y) - 1); x' = g*x - y; y' = g*y + x",
                         "x = {grid=[2,3,2]}, y = {grid=[0,3,2]}", "dt = 0.05, t_end = 2000"));
  // The distance is the larger of its two parts.
  EXPECT_NEAR(times[0], 20 * std::log(1 / 0.03) - 3.5, 4);
  EXPECT_NEAR(times[2], 20 * std::log(2 / 0.03) - 3.5, 4);
}

}  // namespace
}  // namespace synbasin::test
