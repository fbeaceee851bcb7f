#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Time, EndsExactlyAtTheEnd) {
  for (const auto& [dt, t_end, steps] :
       {std::tuple{0.05 / 11, 0.05, 11}, {0.3, 1.0, 4}, {5.0, 1.0, 1}, {0.01, 1.28, 128}, {0.01, 1.285, 129}}) {
    const Json summary = summary_of(typed("y' = 1", "y = 0", fmt::format("dt = {}, t_end = {}", dt, t_end)));
    EXPECT_NEAR(summary["final"]["y"]["mean"], t_end, 1e-14);
    EXPECT_EQ(summary["run"]["steps"], steps);
  }
}

TEST(Time, ComesFromTheStepCountInSinglePrecision) {
  const Json summary = summary_of(
      typed("y' = cos(t)", "y = 0", "dt = 0.01, t_end = 1000, precision = \"single\"", {"analysis.fates=false"}));
  EXPECT_EQ(summary["run"]["steps"], 100'000);
  EXPECT_NEAR(summary["final"]["y"]["mean"], std::sin(1000), 1e-3);
}

TEST(Time, HasNoAbsoluteTolerance) {
  EXPECT_NEAR(trace_of(typed("y' = -y/1e-11", "y = 1", "dt = 1e-13, t_end = 1e-11"))["final"]["y"], std::exp(-1), 1e-9);
}

TEST(Time, NeedNotStartAtZero) {
  EXPECT_NEAR(trace_of(typed("y' = cos(t)", "y = 0", "dt = 0.01, t_start = -2, t_end = 3"))["final"]["y"],
              std::sin(3) + std::sin(2), 1e-10);
}

TEST(Rk4, HasOrderFourForStatesAndReversals) {
  // Logistic growth from 0.1 reaches one half at ln 9. Each step length puts that a third of the way into a step.
  double state_before = 0;
  double time_before = 0;
  for (const int steps : {8, 16, 32}) {
    const double dt = std::log(9) / (steps + 1.0 / 3);
    const Json trace = trace_of(
        typed("x' = x*(1 - x); y' = 0", "x = 0.1, y = 0.5", fmt::format("dt = {}, t_end = {}", dt, 2 * std::log(9))));
    const double state_error = std::abs(trace["final"]["x"].get<double>() - 0.9);
    const double time_error = std::abs(trace["reversals"][0]["t"].get<double>() - std::log(9));
    if (steps > 8) {
      EXPECT_NEAR(std::log2(state_before / state_error), 4, 0.25);
      EXPECT_NEAR(std::log2(time_before / time_error), 4, 0.25);
    }
    state_before = state_error;
    time_before = time_error;
  }
}

TEST(Failure, LeavesTheNeighboursBitsAlone) {
  const auto last = [](const std::string& values) {
    return summary_of(typed("y' = y^2 + 0*sqrt(y + 5) + log(y + 5)/1e9", "y = { values = [" + values + "] }",
                            "dt = 0.01, t_end = 2", {"analysis.fates=false"}));
  };
  const Json mixed = last("0.1, 3, -0.2, -7, 0.3");
  EXPECT_EQ(mixed["final"], last("0.1, -0.2, 0.3")["final"]);
  EXPECT_EQ(fates_of_kind(mixed, "diverged").at(0)["first_member"], 1);
  EXPECT_EQ(fates_of_kind(mixed, "failed").at(0)["first_member"], 3);
  EXPECT_EQ(share_of_kind(mixed, "diverged") + share_of_kind(mixed, "failed"), 0.4);
}

TEST(Failure, OverflowInSinglePrecisionIsDivergence) {
  EXPECT_EQ(share_of_kind(summary_of(typed("y' = y^3 - y^2", "y = { grid = [2, 9, 100] }",
                                           "dt = 0.05, t_end = 9, precision = \"single\"")),
                          "diverged"),
            1);
}

TEST(Failure, ASpeciesDrivenNegativeNamesTheStep) {
  const Json summary = summary_of(typed("x' = -10*sin(x)", "x = 1", "dt = 0.5, t_end = 20"));
  EXPECT_THAT(fates_of_kind(summary, "failed").at(0)["note"], HasSubstr("dt"));
}

class Lorenz96 : public ::testing::TestWithParam<int> {};

TEST_P(Lorenz96, MatchesAPlainLoop) {
  const int n = GetParam();
  std::string equations;
  std::string initial;
  Numbers x(n);
  for (int i = 0; i < n; ++i) {
    equations +=
        fmt::format("x{0}' = (x{1} - x{2})*x{3} - x{0} + 8;", i, (i + 1) % n, (i + n - 2) % n, (i + n - 1) % n);
    initial += fmt::format("{}x{} = {}", i > 0 ? ", " : "", i, x[i] = std::sin(i));
  }
  // The midpoint rule at a tiny step.
  for (int step = 0; step < 5000; ++step) {
    Numbers y = x;
    for (const double h : {0.5e-4, 1e-4}) {
      const Numbers at = y;
      for (int i = 0; i < n; ++i)
        y[i] = x[i] + h * ((at[(i + 1) % n] - at[(i + n - 2) % n]) * at[(i + n - 1) % n] - at[i] + 8);
    }
    x = y;
  }
  const Json last = summary_of(typed(equations, initial, "dt = 0.001, t_end = 0.5"))["final"];
  for (int i = 0; i < n; ++i) EXPECT_NEAR(last[fmt::format("x{}", i)]["mean"], x[i], 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Variables, Lorenz96, ::testing::Values(33, 64, 128));

}  // namespace
}  // namespace synbasin::test
