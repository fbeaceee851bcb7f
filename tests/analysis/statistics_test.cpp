// Quantiles, angles and intervals.
#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Quantiles, HaveABoundedRelativeErrorAndResolveANarrowSpread) {
  const Json outcomes = summary_of(
      typed("u' = 0", "u = { uniform = [0, 1] }", "dt = 1, t_end = 1",
            {"samples=65536", "sampler=sobol", "analysis.fates=false", "outcomes.wide=exp(200*u - 100)",
             "outcomes.both=sinh(60*u - 30)", "outcomes.half=max(u - 0.6, 0)", "outcomes.narrow=1e6 + u"}))["outcomes"];
  for (const char* key : {"0.05", "0.25", "0.75", "0.95"}) {
    const double q = std::stod(key);
    EXPECT_NEAR(outcomes["wide"]["quantiles"][key].get<double>() / std::exp(200 * q - 100), 1, 0.01);
    EXPECT_NEAR(outcomes["both"]["quantiles"][key].get<double>() / std::sinh(60 * q - 30), 1, 0.01);
    EXPECT_NEAR(outcomes["narrow"]["quantiles"][key], 1e6 + q, 1e-3);
  }
  EXPECT_EQ(outcomes["half"]["quantiles"]["0.5"], 0);
}

TEST(Angles, HaveCircularStatistics) {
  const Json summary =
      summary_of(typed("a' = 0", R"(a = { uniform = ["pi - 0.2", "pi + 0.2"] })", "dt = 1, t_end = 1",
                       {"samples=4096", "sampler=sobol", "angles=['a']", "outcomes.last=a", "analysis.fates=false"}));
  for (const Json& angle : {summary["final"]["a"], summary["outcomes"]["last"]}) {
    EXPECT_NEAR(std::abs(angle["mean"].get<double>()), pi, 1e-3);
    EXPECT_NEAR(angle["sd"], std::sqrt(-2 * std::log(std::sin(0.2) / 0.2)), 1e-3);
  }
}

TEST(Intervals, OfASweepCountSharedDrawsOnce) {
  const auto width = [](const char* rates) {
    const Json fate = summary_of(typed("x' = k*(x - x^3)", "x = { uniform = [-1, 1] }", "dt = 0.05, t_end = 100",
                                       {"samples=400", fmt::format("parameters.k={}", rates)}))["fates"][0];
    return fate["ci95"][1].get<double>() - fate["ci95"][0].get<double>();
  };
  // The rate changes no fate, so more points know no more.
  EXPECT_NEAR(width("{grid=[1,2,25]}"), 2 * 1.96 * 0.5 / 20, 0.003);
}

Json audit_of_relaxing(const std::string& rates, const std::string& samples) {
  return summary_of(typed("x' = k*(1 - x)", "x = 0", "dt = 0.1, t_end = 5000",
                          {"parameters.k=" + rates, "samples=" + samples}))["audit"];
}

// RK4 is unstable for k > 27.85.
TEST(Audit, ReachesTheEndOfAGrid) { EXPECT_EQ(audit_of_relaxing("{grid=[1,28,191]}", "1")["verdict"], "inaccurate"); }

TEST(Audit, DoesNotVouchForARareFalseFate) {
  EXPECT_EQ(audit_of_relaxing("{uniform=[1,28]}", "2000")["verdict"], "inaccurate");
}

TEST(Audit, WeighsAChangeAgainstTheQuantitysSize) {
  // x ends at 1e-9 of its start, where no printed figure shows the step's error.
  const Json damped = summary_of(typed("x' = v; v' = -x - 0.4*v", "x = { uniform = [1, 2] }, v = 0",
                                       "dt = 0.1, t_end = 100", {"samples=500", "analysis.fates=false"}));
  EXPECT_EQ(damped["audit"]["verdict"], "ok") << damped["audit"];
  // Here atol is larger than x itself.
  const Json tiny = summary_of(typed("x' = v; v' = -x", "x = 1e-12, v = 0", "method = 'tsit5', t_end = 100",
                                     {"analysis.fates=false", "analysis.reversals=false"}));
  const bool right = std::abs(tiny["final"]["x"]["mean"].get<double>() / 1e-12 - std::cos(100)) < 1e-3;
  EXPECT_TRUE(right || tiny["audit"]["verdict"] == "inaccurate") << tiny["audit"];
}

}  // namespace
}  // namespace synbasin::test
