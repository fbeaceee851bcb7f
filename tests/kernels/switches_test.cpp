// Switches, sliding and events.
#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Switches, NoPulseIsSteppedOver) {
  const char* pulses =
      "a' = abs(t - 50) < 0.01; b' = max(0, 1 - 100*abs(t - 70)); c' = mod(t, 24) < 0.001; d' = sin(t) > 0.9999";
  for (const char* solver : {"dt = 0.7, t_end = 100", "t_end = 100"}) {
    const Json last = trace_of(typed(pulses, "a = 0, b = 0, c = 0, d = 0", solver,
                                     {"analysis.fates=false", "analysis.reversals=false"}))["final"];
    EXPECT_NEAR(last["a"], 0.02, 1e-12);
    EXPECT_NEAR(last["b"], 0.01, 1e-12);
    EXPECT_NEAR(last["c"], 0.005, 1e-12);
    EXPECT_NEAR(last["d"], 16 * 2 * std::acos(0.9999), 1e-10);
  }
  EXPECT_NEAR(trace_of(typed("x' = exp(-((t - 30)/0.01)^2)", "x = 0", "t_end = 100"))["final"]["x"],
              0.01 * std::sqrt(pi), 1e-8);
}

TEST(Switches, NoFateIsDeclaredBeforeAShock) {
  const auto fate = [](const char* when) {
    return only_fate(typed("x' = x - x^3 + 3*(t > when)*(t < when + 1)", "x = -1", "dt = 0.05, t_end = 200",
                           {"samples=50", fmt::format("parameters.when={{uniform={}}}", when)}));
  };
  EXPECT_NEAR(fate("[40,60]")["state"]["x"], 1, 1e-9);
  EXPECT_THAT(fate("[300,400]")["note"], HasSubstr("still ahead"));
}

TEST(Sliding, DryFrictionSticks) {
  // Each half swing loses 0.4.
  const Json trace = trace_of(typed("x' = v; v' = -x - 0.2*sign(v)", "x = 1.3, v = 0", "t_end = 100"));
  EXPECT_NEAR(trace["final"]["x"], -0.1, 1e-6);
  EXPECT_THAT(trace["fate"]["note"], HasSubstr("stuck"));
}

TEST(Sliding, HoldsTwoSetPointsAtOnce) {
  const Json fate =
      only_fate(typed("x' = (x < 0.5) - x + 0.1*y; y' = 2.5 - floor(y) + 0.1*x",
                      "x = { uniform = [0, 1] }, y = { uniform = [0, 6] }", "dt = 0.05, t_end = 50", {"samples=50"}));
  EXPECT_EQ(fate["stable"], true);
  EXPECT_NEAR(fate["state"]["x"], 0.5, 1e-12);
  EXPECT_NEAR(fate["state"]["y"], 3, 1e-12);
}

TEST(Events, RepeatedDosesMakeACycle) {
  const Json fate = only_fate(typed("c' = -0.1*c", "c = 0", "t_end = 1205", {"events=[{every=12,set={c='c + 100'}}]"}));
  EXPECT_EQ(fate["period"], 12);
  EXPECT_NEAR(fate["max"]["c"], -100 / std::expm1(-1.2), 1e-6);
  EXPECT_NEAR(fate["mean"]["c"], 100 / 1.2, 1e-6);
}

TEST(Events, FireAtBothEndsAndInOrder) {
  const Json trace = trace_of(
      typed("a' = 0; b' = 0", "a = 1, b = 2", "dt = 0.7, t_end = 24",
            {"analysis.fates=false", "events=[{at=0,every=12,set={a='b',b='a'}},{at=[5,24],set={a='10*a'}}]"}));
  EXPECT_EQ(trace["final"]["a"], 200);
  EXPECT_EQ(trace["final"]["b"], 1);
  ASSERT_EQ(trace["reversals"].size(), 3);
  for (int k = 0; k < 3; ++k) EXPECT_NEAR(trace["reversals"][k]["t"], 12 * k, 1e-12);
}

TEST(Events, AParameterKeepsItsNewValue) {
  const Json fate = only_fate(
      typed("x' = 3*on - x", "x = { uniform = [1.2, 1.8] }", "t_end = 200",
            {"samples=50", "parameters.on=1", "events=[{when='x > 2',set={on=0}},{when='x < 1',set={on=1}}]"}));
  EXPECT_NEAR(fate["period"], 2 * std::log(2), 1e-7);
}

TEST(Events, AnAttractorMovesWithAParameterThatTheySet) {
  // A circle of radius sqrt(k) if k is positive, and else the origin. k ends at half of `level`.
  const auto fates = [](const char* level) {
    return summary_of(typed("x' = x*(k - x^2 - y^2) - y; y' = y*(k - x^2 - y^2) + x", "x = 1, y = 0", "t_end = 300",
                            {"samples=20", "parameters.k=1", std::string("parameters.level=") + level,
                             "events=[{at=2,set={k='k/2'}},{at=1,set={k='level'}}]"}))["fates"];
  };
  for (const auto& [level, kind] : {std::pair{"{uniform=[-3,-2]}", "equilibrium"},
                                    {"{uniform=[2,3]}", "cycle"},
                                    {"{values=[-2,-3,-4]}", "equilibrium"},
                                    {"{values=[2,3,4]}", "cycle"}}) {
    const Json found = fates(level);
    ASSERT_EQ(found.size(), 1) << level;
    EXPECT_EQ(found[0]["kind"], kind);
    EXPECT_FALSE(found[0].contains("merged")) << level;
  }
}

TEST(Events, AResetCarriesTheTangent) {
  // Each lap takes log 2, and ends with a step of the logistic map.
  const Json fate =
      only_fate(typed("x' = x; y' = 0", "x = 1.5, y = 0.3", "t_end = 1500",
                      {"analysis.reversals=false", "events=[{when='x > 2',set={x='x - 1',y='3.99*y*(1 - y)'}}]"}));
  EXPECT_NEAR(fate["lyapunov"].get<double>() * std::log(2), 0.638, 0.02);  // of the logistic map at 3.99
}

TEST(Events, ThatPileUpAreNamed) {
  const Json trace =
      trace_of(typed("x' = 1; g' = 0", "x = 0, g = 1", "t_end = 10", {"events=[{when='x > g',set={x=0,g='g/2'}}]"}));
  EXPECT_THAT(trace["fate"]["note"], HasSubstr("event 1 (when x > g)"));
  EXPECT_NEAR(trace["t"], 2, 1e-6);
}

TEST(Events, ThatAreMiswrittenAreRefused) {
  for (const auto& [event, cause] : {std::pair{"{at=1}", "changes nothing"},
                                     {"{set={x=1}}", "one trigger"},
                                     {"{when='x',set={x=1}}", "a condition"},
                                     {"{every=0,set={x=1}}", "positive"},
                                     {"{at=1,set={y=1}}", "is neither"},
                                     {"{at='x*t',set={x=1}}", "changes with time"}}) {
    EXPECT_THAT(
        complaint([event = event] { typed("x' = -x", "x = 1", "t_end = 1", {fmt::format("events=[{}]", event)}); }),
        HasSubstr(cause));
  }
}

TEST(Events, ANeuronFiresWhereverInItsCycleTheWindowsEnd) {
  // Some of these end every window just after the reset, and at the looser tolerance one step spans a whole cycle.
  for (const char* solver : {"rtol = 1e-5, max_steps = 400_000", "rtol = 1e-3, max_steps = 400_000"}) {
    const Json summary = summary_of(typed(
        "v' = I - v", "v = 0", solver, {"parameters.I={grid=[1.0006,3,200]}", "events=[{when='v > 1', set={v=0}}]"}));
    EXPECT_EQ(share_of_kind(summary, "cycle"), 1) << solver;
  }
}

}  // namespace
}  // namespace synbasin::test
