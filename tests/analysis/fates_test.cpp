#include <cmath>

#include "host/statistics/statistics.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Fates, ASlowPassByASaddleIsNone) {
  EXPECT_EQ(only_fate(typed("x' = x - x^3", "x = 1e-12", "dt = 0.01, t_end = 10"))["kind"], "undecided");
  EXPECT_NEAR(only_fate(typed("x' = x - x^3", "x = 1e-12", "dt = 0.01, t_end = 100"))["state"]["x"], 1, 1e-12);
}

TEST(Fates, AStartOnASaddleIsAnUnstableEquilibrium) {
  const Json fate = only_fate(typed("x' = x - x^3", "x = 0", "dt = 0.01, t_end = 100"));
  EXPECT_EQ(fate["kind"], "equilibrium");
  EXPECT_EQ(fate["stable"], false);
}

TEST(Fates, DoNotDependOnUnits) {
  for (const double unit : {1e-6, 1e6}) {
    const Json summary =
        summary_of(typed("x' = x - x^3/s^2; y' = -y", R"(x = { uniform = ["-2*s", "2*s"] }, y = { uniform = [-1, 1] })",
                         "dt = 0.05, t_end = 100", {"samples=2000", fmt::format("parameters.s={}", unit)}));
    ASSERT_EQ(summary["fates"].size(), 2);
    for (const Json& fate : summary["fates"]) EXPECT_NEAR(std::abs(fate["state"]["x"].get<double>()) / unit, 1, 1e-12);
  }
}

TEST(Fates, ASlowDecayIsNeverSeveral) {
  EXPECT_LE(fates_of_kind(summary_of(typed("x' = -0.01*x", "x = { uniform = [-1, 1] }", "dt = 0.1, t_end = 100",
                                           {"samples=2000"})),
                          "equilibrium")
                .size(),
            1);
}

TEST(Fates, NeedNotLieAmongTheStarts) {
  const Json fates =
      summary_of(typed("x' = x - x^3", "x = { grid = [-0.00999, 0.02999, 2000] }", "dt = 0.01, t_end = 100"))["fates"];
  ASSERT_EQ(fates.size(), 2);
  EXPECT_EQ(fates[0]["fraction"], 0.25);
  EXPECT_EQ(fates[1]["fraction"], 0.75);
}

TEST(Fates, SurviveTransientGrowth) {
  const Json fate = only_fate(typed("x' = -x + 100*y; y' = -y", "x = { uniform = [-1, 1] }, y = { uniform = [-1, 1] }",
                                    "dt = 0.05, t_end = 100", {"samples=2000"}));
  EXPECT_EQ(fate["state"], Json({{"x", 0}, {"y", 0}}));
}

TEST(Fates, SlowExclusionIsNotCoexistence) {
  for (const int t_end : {500, 30000}) {
    const Json summary = summary_of(typed("x' = x*(1 - x - y); y' = y*(0.999 - x - y)",
                                          "x = { uniform = [0.1, 1] }, y = { uniform = [0.1, 1] }",
                                          fmt::format("dt = 0.1, t_end = {}", t_end), {"samples=200"}));
    for (const Json& fate : summary["fates"])
      EXPECT_TRUE(fate["kind"] == "undecided" || fate["survivors"] == Json({"x"})) << fate;
    EXPECT_TRUE(t_end == 500 || share_of_kind(summary, "equilibrium") == 1);
  }
}

TEST(Fates, ACycleNearTwoSaddlesIsOneCycle) {
  const Json fate = only_fate(typed("N' = 0.8*N*(1 - N/15) - 2.5*N*P/(N + 1); P' = 1.25*N*P/(N + 1) - 0.4*P",
                                    "N = { uniform = [0.1, 15] }, P = { uniform = [0.1, 5] }",
                                    "dt = 0.02, t_end = 3000", {"samples=500"}));
  EXPECT_EQ(fate["kind"], "cycle");
  EXPECT_EQ(fate["survivors"], Json({"N", "P"}));
}

TEST(Fates, ACycleThatAnAbsentSpeciesCouldInvadeIsNotStable) {
  // On the cycle w = 1/u8, so z invades at u5 - 1/u8.
  EXPECT_EQ(only_fate(Study::load("host-competition", {"initial.z=0"}))["stable"], false);
  EXPECT_EQ(only_fate(Study::load("host-competition", {"initial.z=0", "parameters.u5=1"}))["stable"], true);
}

TEST(Fates, APeriodInStepWithTheChecksIsOneCycle) {
  // The unit circle, with period 2 pi.
  for (const int steps : {64, 128, 256}) {
    const Json fate = only_fate(typed("x' = x - y - x*(x^2 + y^2); y' = x + y - y*(x^2 + y^2)",
                                      "x = { uniform = [-2, 2] }, y = { uniform = [-2, 2] }",
                                      fmt::format("dt = \"2*pi/{}\", t_end = 300", steps), {"samples=500"}));
    EXPECT_NEAR(fate["period"], 2 * pi, 1e-6);
    EXPECT_NEAR(fate["max"]["x"], 1, 1e-6);
    EXPECT_NEAR(fate["mean"]["y"], 0, 1e-6);
  }
}

TEST(Fates, ACentreIsNotAThousandAttractors) {
  for (const char* equations : {"x' = x*(1 - y); y' = y*(x - 1)", "x' = y - 1; y' = -sign(x - 1)"}) {
    const Json summary = summary_of(typed(equations, "x = { uniform = [0.5, 2] }, y = { uniform = [0.5, 2] }",
                                          "dt = 0.01, t_end = 300", {"samples=3000"}));
    EXPECT_EQ(share_of_kind(summary, "cycle"), 0) << equations;
    EXPECT_LE(summary["fates"].size(), 4);
    EXPECT_THAT(summary["warnings"].dump(), HasSubstr("neutral"));
  }
}

TEST(Fates, AWeakSpiralIsNeverACycle) {
  for (const double damping : {1e-2, 1e-4, 1e-7}) {
    const Json summary = summary_of(
        typed("x' = y; y' = -x - c*y", "x = { uniform = [-1, 1] }, y = { uniform = [-1, 1] }", "dt = 0.05, t_end = 500",
              {"samples=300", fmt::format("parameters.c={{values=[{}]}}", damping)}));
    EXPECT_DOUBLE_EQ(share_of_kind(summary, "equilibrium") + share_of_kind(summary, "undecided"), 1) << damping;
  }
}

TEST(Fates, ALineOfEquilibriaIsOneMergedFate) {
  const Json fate = only_fate(typed("S' = -2*S*I; I' = 2*S*I - I", "S = { uniform = [0.6, 1] }, I = 0.01",
                                    "dt = 0.05, t_end = 600", {"samples=1000"}));
  EXPECT_EQ(fate["merged"], true);
  EXPECT_EQ(fate["stable"], false);
}

TEST(Fates, TheBistableBasinsAreAQuarterAndThreeQuarters) {
  for (const char* precision : {"solver.precision=double", "solver.precision=single"}) {
    const Json summary = summary_of(stored("bistable", {"samples=40000", precision}));
    const Json point = fates_of_kind(summary, "equilibrium").at(0);
    const Json cycle = fates_of_kind(summary, "cycle").at(0);
    EXPECT_NEAR(point["fraction"], 0.25, 0.008);
    EXPECT_NEAR(cycle["fraction"], 0.75, 0.008);
    EXPECT_EQ(point["survivors"], Json({"x", "y", "z"}));
    EXPECT_EQ(cycle["survivors"], Json({"x", "y", "w"}));
    EXPECT_NEAR(point["state"]["z"], 1 / 0.3, 1e-12);
    EXPECT_NEAR(cycle["period"], 35.44437, 1e-4);  // SciPy's DOP853 at rtol 1e-12
  }
}

TEST(Fates, MutualistsBlowUpInTheShareThatTheoryGives) {
  const Json summary =
      summary_of(Study::load("host-mutualism", {"samples=20000", "parameters.a34={uniform=[0,1]}",
                                                "parameters.a43={uniform=[0,1]}", "solver.t_end=400"}));
  const double c = 0.6 * 0.7;
  EXPECT_NEAR(share_of_kind(summary, "diverged"), 1 - c + c * std::log(c), 0.012);
}

TEST(Fates, EveryBuiltInModelSettlesAsItStands) {
  for (const std::string& name : synbasin::builtin_models())
    EXPECT_EQ(only_fate(Study::load(name))["kind"], "equilibrium") << name;
}

TEST(Statistics, WilsonMatchesPublishedIntervals) {
  // Newcombe (1998), 81 of 263 and 0 of 20.
  EXPECT_THAT(wilson(81.0 / 263, 263),
              ElementsAre(::testing::DoubleNear(0.2553, 1e-4), ::testing::DoubleNear(0.3662, 1e-4)));
  EXPECT_THAT(wilson(0, 20), ElementsAre(0, ::testing::DoubleNear(0.1611, 1e-4)));
}

}  // namespace
}  // namespace synbasin::test
