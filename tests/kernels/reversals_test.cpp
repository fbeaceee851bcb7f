#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

void expect_crossings(const Study& study, const std::vector<std::pair<double, const char*>>& expected,
                      double tolerance) {
  const Json found = trace_of(study)["reversals"];
  ASSERT_EQ(found.size(), expected.size()) << found;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    EXPECT_NEAR(found[k]["t"], expected[k].first, tolerance);
    EXPECT_EQ(found[k]["before"], expected[k].second);
  }
}

TEST(Reversals, TwoInOneStepAreBothFound) {
  // x = (t + 6)(t + 2)(t - 2), and the second step runs from -3 to 3.
  expect_crossings(typed("x' = 3*t^2 + 12*t - 4; y' = 0", "x = -231, y = 0", "dt = 6, t_start = -9, t_end = 9"),
                   {{-6, "y"}, {-2, "x"}, {2, "y"}}, 1e-9);
}

TEST(Reversals, ATieAtTheStartIsNone) {
  expect_crossings(typed("x' = cos(t); y' = 0", "x = 1, y = 1", "dt = 0.01, t_end = 4"), {{pi, "x"}}, 1e-8);
}

TEST(Reversals, RoundingMakesNoChatter) {
  for (const char* precision : {"solver.precision=double", "solver.precision=single"}) {
    expect_crossings(
        typed("x' = x*(1 - x/3); y' = y - y*y/3", "x = 0.1, y = 0.1", "dt = 0.01, t_end = 200", {precision}), {}, 0);
    expect_crossings(
        typed("x' = x*(1 - x/3); y' = y - y*y/3", "x = 0.1, y = 0.2", "dt = 0.01, t_end = 200", {precision}), {}, 0);
  }
}

TEST(Reversals, OneOnAStepCountsOnce) {
  expect_crossings(typed("x' = 1; y' = 0", "x = 0, y = 1", "dt = 0.25, t_end = 2"), {{1, "y"}}, 1e-12);
}

TEST(Reversals, EachHasItsDirection) {
  expect_crossings(typed("x' = y; y' = -x", "x = 0, y = 1", "dt = 0.01, t_end = 6"), {{pi / 4, "y"}, {5 * pi / 4, "x"}},
                   1e-8);
}

TEST(Reversals, EndlessCrossingsKeepOnlyTheFirst) {
  const Json summary = summary_of(typed("x' = y; y' = -x", "x = { uniform = [-1, 1] }, y = { uniform = [-1, 1] }",
                                        "dt = 0.25, t_end = 13", {"samples=10000000", "analysis.fates=false"}));
  const Json reversal = reversal_of(summary, "x", "y");
  EXPECT_EQ(reversal["count"], 10'000'000);
  EXPECT_NEAR(reversal["mean"], pi, 0.003);
  EXPECT_LE(reversal["histogram"]["counts"].size(), 51);
}

TEST(Reversals, StatisticsMatchTheirClosedForms) {
  // x0 e^t meets e^2t at ln x0.
  const Json summary =
      summary_of(typed("x' = x; y' = 2*y", "x = { grid = [1.00001, 4.99999, 200000] }, y = 1", "dt = 0.02, t_end = 2"));
  const Json reversal = reversal_of(summary, "x", "y");
  const double log5 = std::log(5);
  const double mean = (5 * log5 - 4) / 4;
  EXPECT_EQ(reversal["fraction"], 1);
  EXPECT_NEAR(reversal["mean"], mean, 1e-6);
  EXPECT_NEAR(reversal["sd"], std::sqrt((5 * log5 * log5 - 10 * log5 + 8) / 4 - mean * mean), 1e-5);
  for (const double level : {0.05, 0.5, 0.95})
    EXPECT_NEAR(reversal["quantiles"][fmt::to_string(level)], std::log(1 + 4 * level), 1e-4);
  EXPECT_EQ(reversal_of(summary, "y", "x")["count"], 0);
}

TEST(Reversals, StoppingEarlyLosesNone) {
  const Settings settings{"samples=3000", "solver.t_end=1000"};
  Settings to_the_end = settings;
  to_the_end.emplace_back("analysis.fates=false");
  const Json early = summary_of(stored("bistable", settings));
  const Json whole = summary_of(stored("bistable", to_the_end));
  EXPECT_EQ(early["reversals"], whole["reversals"]);
  EXPECT_LT(early["run"]["steps"].get<double>(), whole["run"]["steps"].get<double>() / 3);
  EXPECT_FALSE(early.contains("final"));
}

}  // namespace
}  // namespace synbasin::test
