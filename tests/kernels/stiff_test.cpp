// Stiff models, tight tolerances, and the choice between methods.
#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Automatic, TakesRobertsonsReactionsInFewSteps) {
  const Json summary =
      summary_of(typed("a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2", "a = 1, b = 0, c = 0",
                       "t_end = 1e11, rtol = 1e-9, atol = 1e-20", {"analysis.fates=false"}));
  EXPECT_NEAR(summary["final"]["a"]["mean"].get<double>() / 2.083340149701255e-8, 1, 1e-6);  // the Bari test set
  EXPECT_NEAR(reversal_of(summary, "a", "c")["mean"], 268.32899, 1e-4);                      // SciPy's Radau
  EXPECT_LT(summary["run"]["steps"], 3000);
  EXPECT_EQ(summary["run"]["method"], "taylor, and rosenbrock for 1 member while stiff");
}

TEST(Automatic, ServesAnEnsembleOfWhichOnlySomeAreStiff) {
  const Study study = typed("x' = -k*(x - cos(t)); y' = 0", "x = 0, y = 0.5", "t_end = 10",
                            {"samples=500", "analysis.fates=false", "parameters.k={loguniform=[1,1e8]}",
                             "outcomes.x_error=abs(x - k*(k*cos(10) + sin(10) - k*exp(-10*k))/(k^2 + 1))"});
  const Json summary = summary_of(study);
  EXPECT_LT(summary["outcomes"]["x_error"]["max"], 1e-6);
  EXPECT_LT(summary["run"]["steps"], 500 * 500);
  // The stiffest follow cos(t) closely, between their steps too.
  EXPECT_NEAR(reversal_of(summary, "x", "y")["min"], pi / 3, 1e-6);
}

TEST(Automatic, FindsAStiffCycle) {
  const Json fates = summary_of(typed("x' = v; v' = 1000*(1 - x^2)*v - x", "x = { uniform = [-2, 2] }, v = 1",
                                      "t_end = 40000", {"samples=20"}))["fates"];
  ASSERT_EQ(fates.size(), 1) << fates;
  EXPECT_NEAR(fates[0]["period"], 1614.4011, 0.01);  // SciPy's Radau
}

TEST(Automatic, KeepsToMaxStep) {
  const Json summary = summary_of(typed("x' = 1", "x = 0", "t_end = 10, max_step = 0.01", {"analysis.fates=false"}));
  EXPECT_NEAR(summary["run"]["steps"], 1000, 10);
}

TEST(Rosenbrock, GivesLorenzsExponent) {
  const Json fates =
      summary_of(typed("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z", "x = 1, y = 1, z = 1",
                       "t_end = 300, method = 'rosenbrock', rtol = 1e-6", {"analysis.reversals=false"}))["fates"];
  EXPECT_NEAR(fates[0]["lyapunov"], 0.9056, 0.01);  // Viswanath (1998)
}

TEST(Taylor, KeepsItsOrderWhereFactorsAreLinear) {
  const Json summary = summary_of(typed(
      "a' = 3*a*(1 - a/2); b' = 1/(5 - 2*b); c' = cos(1 - 3*t); d' = (1 - 2*d)*(3*t + 1)", "a = 1, b = 0, c = 0, d = 0",
      "t_end = 1, method = 'taylor', rtol = 1e-12, atol = 1e-12", {"analysis.fates=false"}));
  const Json& ends = summary["final"];
  EXPECT_NEAR(ends["a"]["mean"], 2 / (1 + std::exp(-3)), 1e-11);
  EXPECT_NEAR(ends["b"]["mean"], (5 - std::sqrt(21)) / 2, 1e-11);
  EXPECT_NEAR(ends["c"]["mean"], (std::sin(1) + std::sin(2)) / 3, 1e-11);
  EXPECT_NEAR(ends["d"]["mean"], (1 - std::exp(-5)) / 2, 1e-11);
  // A wrong term would be made up for by a great many steps.
  EXPECT_LT(summary["run"]["steps"], 12);
}

TEST(Taylor, DifferentiatesEachKindOfOperation) {
  const Json last = trace_of(typed(
      "a' = sin(t)*exp(-a); b' = b/(1 + t); c' = t^2.5; d' = erf(t) + tanh(t) + log(1 + t) + 2^t; e' = abs(e - 3)",
      "a = 0, b = 1, c = 0, d = 0, e = 0", "t_end = 2, method = 'taylor', rtol = 1e-12, atol = 1e-14",
      {"analysis.fates=false"}))["final"];
  EXPECT_NEAR(last["a"], std::log(2 - std::cos(2)), 1e-11);
  EXPECT_NEAR(last["b"], 3, 1e-11);
  EXPECT_NEAR(last["c"], std::pow(2, 3.5) / 3.5, 1e-11);
  EXPECT_NEAR(last["d"],
              2 * std::erf(2) + std::expm1(-4) / std::sqrt(pi) + std::log(27 * std::cosh(2)) - 2 + 3 / std::log(2),
              1e-11);
  EXPECT_NEAR(last["e"], -3 * std::expm1(-2), 1e-11);
}

TEST(PrintedRates, AreRightAtAndNearZeroOverZero) {
  for (const auto& [rate, limit] : {std::pair{"0.1*(x + 40)/(1 - exp(-(x + 40)/10))", 1.0},
                                    {"3/(exp(0.5*x + 20) - 1)*(x + 40)", 6},
                                    {"sin(2*x + 80)/(x + 40)", 2}}) {
    const Study study = typed(fmt::format("x' = {}", rate), "x = 1", "t_end = 1");
    Tape tape(study.internal().model.graph, study.internal().model.rates);
    for (const double x : {-40.0, -40 + 1e-13}) EXPECT_NEAR(tape(0, Numbers{x})[0], limit, 1e-12) << rate;
  }
  const Study study = typed("x' = x/(1 - exp(-x))", "x = 1", "t_end = 1");
  Tape tape(study.internal().model.graph, study.internal().model.rates);
  for (const double x : {0.249, -0.251, 30.0}) EXPECT_NEAR(tape(0, Numbers{x})[0] * std::expm1(-x) / -x, 1, 1e-15);
}

TEST(PrintedRates, ASigmoidMayBeSoSteepThatItsExponentialOverflows) {
  // Off, x decays at the rate 1 to 0.1, where the exponential is e^2000.
  const Json summary = summary_of(typed("x' = 0.1 + 1/(1 + exp(-5000*(x - 0.5))) - x; y' = 1000*(x - y)",
                                        "x = 0.45, y = 0", "t_end = 100, rtol = 1e-9", {"analysis.audit=false"}));
  const Json& fate = summary["fates"].at(0);
  EXPECT_EQ(fate["stable"], true);
  EXPECT_NEAR(fate["state"]["y"], 0.1, 1e-9);
  EXPECT_NEAR(fate["eigenvalues"][0][0], -1, 1e-9);
  EXPECT_LT(summary["run"]["steps"], 5000);
}

TEST(PrintedRates, APowerOfSomethingUsedUpIsZero) {
  EXPECT_NEAR(
      trace_of(typed("s' = -s^0.7; p' = s^0.7", "s = 1, p = 0", "t_end = 10", {"analysis.fates=false"}))["final"]["p"],
      1, 1e-7);
  // This one does go on falling, so its root is a fault of the model.
  EXPECT_TRUE(typed("s' = -1 - sqrt(s)", "s = 1", "t_end = 10").internal().model.used_up.powers.empty());
}

}  // namespace
}  // namespace synbasin::test
