// Fates with no end time, beside counters, and after a forcing has faded. Expected values are closed forms.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

using ::testing::HasSubstr;

TEST(Waiting, TakesAsManyStepsAtAnyTimeScale) {
  std::vector<double> steps;
  for (const char* pace : {"parameters.k={values=[1e-7]}", "parameters.k={values=[1e7]}"}) {
    const Json summary =
        summary_of(typed("x' = k*(x - x^3)", "x = { uniform = [-1, 3] }", "", {"samples=256", "sampler=sobol", pace}));
    ASSERT_EQ(summary["fates"].size(), 2);
    for (const Json& fate : summary["fates"]) EXPECT_NEAR(fate["fraction"], fate["state"]["x"] > 0 ? 0.75 : 0.25, 0.01);
    EXPECT_FALSE(summary.contains("final"));
    steps.push_back(summary["run"]["steps"]);
  }
  EXPECT_NEAR(steps[0] / steps[1], 1, 0.1);
}

TEST(Waiting, FindsCyclesAndChaosWithAnyMethod) {
  const Json cycle = only_fate(typed("g = 1 - x^2 - y^2; x' = g*x - w*y; y' = g*y + w*x", "x = 0.1, y = 0", "dt = 0.02",
                                     {"samples=32", "parameters.w={uniform=[0.999,1.001]}"}));
  EXPECT_NEAR(cycle["period"], 2 * pi, 0.01);
  const Json chaos =
      only_fate(typed("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z; height' = z; drift' = x",
                      "x = { uniform = [1, 2] }, y = 1, z = 20, height = 0, drift = 0", "", {"samples=32"}));
  EXPECT_NEAR(chaos["lyapunov"], 0.906, 0.03);
  EXPECT_NEAR(chaos["growing"]["height"], chaos["mean"]["z"], 0.1);
  EXPECT_FALSE(chaos["growing"].contains("drift"));
}

TEST(Waiting, EndsWithItsBudgetAndSaysWhatTheMemberDid) {
  const Json summary =
      summary_of(typed("x' = v; v' = -x - 1e-7*v", "x = 1, v = 0", "wait_steps = 5000", {"analysis.audit=false"}));
  EXPECT_THAT(summary["fates"][0]["note"].get<std::string>(), HasSubstr("nearly periodic"));
  EXPECT_NEAR(summary["run"]["steps"], 5000, 128);
}

TEST(Waiting, GoesOnPastTheEndOnlyForTheFate) {
  const Json summary = summary_of(typed("x' = 1e-3*(1 - x); y' = 1e-3*(0.5 - y)", "x = 0, y = 0.4",
                                        "t_end = 100, fates_past_t_end = true", {"outcomes.last=x"}));
  EXPECT_NEAR(summary["fates"][0]["state"]["x"], 1, 1e-9);
  EXPECT_NEAR(summary["final"]["x"]["mean"], 1 - std::exp(-0.1), 1e-7);
  EXPECT_NEAR(summary["outcomes"]["last"]["mean"], 1 - std::exp(-0.1), 1e-7);
  EXPECT_EQ(reversal_of(summary, "y", "x")["count"], 0);
}

TEST(Waiting, IsRefusedWhereNoFateCanEndARun) {
  for (const auto& [setting, cause] : {std::pair{"outcomes.a=x", "Outcomes"}, {"analysis.fates=false", "fates off"}})
    EXPECT_THAT(complaint([&, given = setting] { summary_of(typed("x' = -x", "x = 1", "", {given})); }),
                HasSubstr(cause));
  EXPECT_THAT(complaint([] { summary_of(typed("x' = t - x", "x = 1", "")); }), HasSubstr("without a period"));
}

TEST(Counters, GrowOrHaveALimit) {
  // The two products share what a has lost as 1 to 3.
  const Json fate =
      only_fate(typed("a' = -4*a; p' = a; q' = 3*a; x' = 2 - x; area' = x^2",
                      "a = { uniform = [1, 3] }, p = 0, q = 0, x = 0, area = 0", "", {"samples=256", "sampler=sobol"}));
  EXPECT_EQ(fate["growing"].size(), 1);
  EXPECT_NEAR(fate["growing"]["area"], 4, 1e-9);
  EXPECT_NEAR(fate["state"]["q"], 1.5, 1e-3);
  EXPECT_FALSE(fate["state"].contains("area"));
}

TEST(Counters, GrowByTheMeanOfACycle) {
  const Json fate = only_fate(typed("g = 1 - x^2 - y^2; x' = g*x - y; y' = g*y + x; work' = x^2; swing' = x",
                                    "x = 0.1, y = 0, work = 0, swing = 0", ""));
  EXPECT_EQ(fate["growing"].size(), 1);
  EXPECT_NEAR(fate["growing"]["work"], 0.5, 1e-5);
}

TEST(Counters, APoolIsNamedUnlessItHasAFarLevel) {
  const auto fate_with = [](const std::string& leak) {
    return only_fate(
        typed("s' = 3 - s/(1 + s) - leak*s", "s = 0", "t_end = 1000", {"parameters.leak={values=[" + leak + "]}"}));
  };
  EXPECT_NEAR(fate_with("0")["growing"]["s"], 2, 0.01);
  EXPECT_FALSE(fate_with("1e-9").contains("growing"));
}

TEST(Fading, LeavesTheFatesOfWhatRemains) {
  // With the rate of x set aside, each forcing adds its integral to y: 1, and sqrt(pi) / 10.
  const Json summary = summary_of(
      typed("x' = k*exp(t - 30)/(1 + exp(t - 30)) + exp(-t)*sin(5*t) - x; y' = t*exp(-t) + exp(-100*(t - 200)^2)",
            "x = 0, y = 0", "", {"samples=16", "parameters.k={uniform=[1.9999,2.0001]}"}));
  ASSERT_EQ(summary["fates"].size(), 1);
  EXPECT_NEAR(summary["fates"][0]["state"]["x"], 2, 1e-3);
  EXPECT_NEAR(summary["fates"][0]["state"]["y"], 1 + std::sqrt(pi) / 10, 1e-5);
}

TEST(Fading, MayLeaveAPeriod) {
  const Json fate = only_fate(typed("x' = tanh(t - 5)*cos(t) - x", "x = 0", ""));
  EXPECT_NEAR(fate["max"]["x"], std::sqrt(0.5), 1e-5);
}

TEST(Schedules, ADailyCycleIsFoundHoweverItIsWritten) {
  const std::string flow = "x' = (light - x)/10";
  const Json by_floor = only_fate(typed(flow + "; light = if(t - 24*floor(t/24) < 6, 1, 0)", "x = 0", ""));
  const Json by_events = only_fate(typed(
      flow, "x = 0", "",
      {"parameters.light=1", "parameters.dawn=24",
       R"(events=[{when="t >= dawn", set={light=1, dawn="dawn + 24"}}, {when="dawn - t < 18", set={light=0}}])"}));
  for (const Json& fate : {by_floor, by_events}) {
    EXPECT_NEAR(fate["period"], 24, 1e-9);
    EXPECT_NEAR(fate["mean"]["x"], 0.25, 1e-5);
  }
}

TEST(Waiting, FindsChaosInAPlaneOfParameters) {
  const Json summary = summary_of(typed("x' = s*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z", "x = 1, y = 1, z = 20",
                                        "", {"parameters={s={values=[10,11]}, r={values=[28,30]}}"}));
  EXPECT_EQ(share_of_kind(summary, "chaotic"), 1);
  EXPECT_GT(summary["fates"][0]["seen_for"], 100);
}

}  // namespace
}  // namespace synbasin::test
