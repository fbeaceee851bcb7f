// The CPU looks at blocks of steps and skips the quiet ones. The device looks at every step, so it is the reference.
#include <cmath>

#include "host/api/run.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

Json checked_by_single_steps(const Study& study) {
  Json summary = without_run(summary_of(study));
  EXPECT_EQ(summary, without_run(Json::parse(run_on({{std::make_shared<HostDevice>()}}, study.internal(), {}).json)));
  return summary;
}

TEST(Blocks, HideNoBriefReversal) {
  // x = x0 + scale (t - 5)^2 - 25 scale dips under y for between a fifth of a step and twenty steps.
  for (const double scale : {1.0, 1e-150, 1e-200}) {
    const Json summary = checked_by_single_steps(
        typed("x' = v; v' = 2*scale; y' = 0", "x = 'scale*(26 - depth)', v = '-10*scale', y = 'scale'",
              "dt = 0.0103, t_end = 10",
              {"samples=500", "analysis.fates=false", fmt::format("parameters.scale={:e}", scale),
               "parameters.depth={loguniform=[1e-6,1e-2]}"}));
    EXPECT_EQ(reversal_of(summary, "x", "y")["count"], 500) << scale;
    EXPECT_EQ(reversal_of(summary, "y", "x")["count"], 500) << scale;
  }
}

TEST(Blocks, HideNoReversalOfAFastOscillation) {
  // A block holds whole periods, so its ends say nothing of its middle.
  const Json summary = checked_by_single_steps(typed(
      "x' = w*v; v' = -w*x; y' = 0", "x = -1, v = 0, y = 0.9", "dt = 0.01, t_end = 3",
      {"analysis.fates=false", fmt::format("parameters.w={{values=[{},{},{}]}}", pi / 0.16, pi / 0.08, pi / 0.32)}));
  EXPECT_EQ(reversal_of(summary, "y", "x")["count"], 3);
}

TEST(Blocks, HideNoBriefVisitBeyondTheBound) {
  // x = x0 + 10 t - t^2 peaks at x0 + 25, on a step.
  const Json summary = checked_by_single_steps(typed("x' = v; v' = -2", "x = { grid = [74.9905, 75.0095, 20] }, v = 10",
                                                     "dt = 0.01, t_end = 10, bound = 100",
                                                     {"analysis.fates=false", "analysis.reversals=false"}));
  EXPECT_EQ(share_of_kind(summary, "diverged"), 0.5);
}

TEST(Blocks, HideNoBriefVisitBelowZero) {
  // At these rates RK4 takes x below zero and brings it back.
  const Json summary = checked_by_single_steps(
      typed("x' = x*(1 - x)*r*s^8; s' = c; c' = -s", "x = { uniform = [1.1, 3] }, s = 0, c = 1", "dt = 0.05, t_end = 4",
            {"samples=300", "analysis.fates=false", "parameters.r={loguniform=[1,300]}"}));
  EXPECT_GT(share_of_kind(summary, "failed") + share_of_kind(summary, "diverged"), 0);
}

TEST(Blocks, EndEachMemberOnTimeAmongLanesOfOtherAges) {
  // x = 1 / (1/x0 - t): those that blow up hand their lanes on at many different times.
  for (const char* precision : {"solver.precision=double", "solver.precision=single"}) {
    const Json summary =
        checked_by_single_steps(typed("x' = x^2; s' = 1", "x = { uniform = [-1, 1] }, s = 0",
                                      "dt = 0.01, t_end = 7.7345", {"samples=500", "analysis.fates=false", precision}));
    EXPECT_NEAR(summary["final"]["s"]["min"], 7.7345, 1e-3);
    EXPECT_EQ(summary["final"]["s"]["min"], summary["final"]["s"]["max"]);
  }
}

TEST(Blocks, TheSolversErrorMakesNoReversal) {
  // x - y = 2 e^-t + e^-kt stays positive, and y overtakes z once, before they too converge.
  const Json summary = checked_by_single_steps(
      typed("x' = 1 - x; y' = k*(1 - y); z' = 1 - z", "x = 3, y = 0, z = 0.5", "method = 'tsit5', t_end = 200",
            {"samples=300", "analysis.fates=false", "parameters.k={uniform=[2,4]}"}));
  for (const Json& reversal : summary["reversals"])
    EXPECT_EQ(reversal["count"], reversal["before"] == "z" && reversal["after"] == "y" ? 300 : 0) << reversal;
  EXPECT_NEAR(reversal_of(summary, "z", "y")["max"], std::log(2), 0.01);
}

TEST(Blocks, GiveTheBenchmarksAsSingleStepsDo) {
  for (const char* name : {"predation", "competition"}) {
    for (const char* precision : {"solver.precision=double", "solver.precision=single"}) {
      checked_by_single_steps(
          Study::load(project_file(fmt::format("configs/bench/{}.toml", name)), {"samples=3000", precision}));
    }
  }
}

}  // namespace
}  // namespace synbasin::test
