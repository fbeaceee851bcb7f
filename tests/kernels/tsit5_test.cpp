#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

std::string failure_of(const std::string& equations, const std::string& initial, const std::string& solver) {
  const Study study = typed(equations, initial, "method = \"tsit5\", " + solver, {"analysis.fates=false"});
  return fates_of_kind(summary_of(study), "failed").at(0)["note"];
}

TEST(Tsit5, MeetsItsToleranceForStatesAndReversals) {
  double steps_before = 0;
  for (const double tolerance : {1e-6, 1e-11}) {
    const Study study = typed("x' = y; y' = -x", "x = 0, y = 1",
                              fmt::format("method = \"tsit5\", t_end = 60, rtol = {0}, atol = {0}", tolerance));
    const Json trace = trace_of(study);
    EXPECT_NEAR(trace["final"]["x"], std::sin(60), 20 * tolerance);
    ASSERT_EQ(trace["reversals"].size(), 19);
    for (int k = 0; k < 19; ++k) EXPECT_NEAR(trace["reversals"][k]["t"], pi / 4 + k * pi, 20 * tolerance);
    const double steps = summary_of(study)["run"]["steps"];
    // Five more digits take at most ten times the steps at order five, and would take eighteen at order four.
    if (steps_before > 0) {
      EXPECT_LT(steps / steps_before, 11);
    }
    steps_before = steps;
  }
}

TEST(Tsit5, FollowsTheTime) {
  EXPECT_NEAR(trace_of(typed("y' = cos(t)", "y = 0",
                             "method = \"tsit5\", t_start = 1, t_end = 300, rtol = 1e-10, atol = 1e-10"))["final"]["y"],
              std::sin(300) - std::sin(1), 1e-7);
  EXPECT_NEAR(trace_of(typed("y' = -y/1e-11", "y = 1", "method = \"tsit5\", t_end = 1e-11"))["final"]["y"],
              std::exp(-1), 1e-7);
}

TEST(Tsit5, SaysWhyItCannotGoOn) {
  EXPECT_THAT(failure_of("y' = -1e7*(y - cos(t))", "y = 0", "t_end = 100, max_steps = 20000"), HasSubstr("stiff"));
  EXPECT_THAT(failure_of("x' = cos(t)", "x = 0", "t_end = 1e6, max_steps = 1000"), HasSubstr("to meet its tolerance"));
  EXPECT_THAT(failure_of("y' = sqrt(1 - t)", "y = 0", "t_end = 2"), HasSubstr("shrank to nothing"));
  EXPECT_THAT(complaint([] { typed("y' = y", "y = 1", "method = \"tsit5\", t_end = 1, rtol = 1e-20"); }),
              HasSubstr("rounding"));
  EXPECT_THAT(complaint([] { typed("y' = y", "y = 1", "dt = 1, t_end = 1, rtol = 1e-3"); }), HasSubstr("fixed dt"));
}

TEST(Tsit5, SeesABlowUpAsDivergence) {
  for (const char* equations : {"y' = y^2", "y' = y^3"}) {
    EXPECT_EQ(share_of_kind(summary_of(typed(equations, "y = { grid = [1, 2, 50] }", "method = \"tsit5\", t_end = 2")),
                            "diverged"),
              1)
        << equations;
  }
}

TEST(Tsit5, KeepsAScarceSpecies) {
  const Json summary =
      summary_of(stored("bistable", {"samples=3000", "solver={method=\"tsit5\",t_end=2000,atol=1e-6}"}));
  EXPECT_EQ(fates_of_kind(summary, "cycle").size(), 1);
  EXPECT_NEAR(share_of_kind(summary, "cycle"), 0.75, 0.025);
}

}  // namespace
}  // namespace synbasin::test
