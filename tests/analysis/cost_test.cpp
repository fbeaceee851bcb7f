// Choices that are made by what they cost. Each must save steps and leave the answer as it was.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

using testing::HasSubstr;
using testing::Not;

double steps_of_each(const Json& summary) {
  return summary["run"]["steps"].get<double>() / summary["members"].get<double>();
}

TEST(StepLimit, IsLiftedForAShortRunThatHasNoCycle) {
  const auto epidemic = [](const char* setting) {
    return summary_of(typed("S' = -b*S*I; I' = b*S*I - I; R' = I", "S = 0.99, I = 0.01, R = 0", "t_end = 6",
                            {"samples=4096", "parameters.b={uniform=[3,4]}", setting,
                             "outcomes.over_exact=path_max(I)/(1 - (1 + log(0.99*b))/b)"}));
  };
  const Json summary = epidemic("seed=1");
  EXPECT_LT(steps_of_each(summary), 200);
  for (const char* end : {"min", "max"}) EXPECT_NEAR(summary["outcomes"]["over_exact"][end], 1, 2e-6);
  EXPECT_EQ(summary["audit"]["verdict"], "ok");
  EXPECT_GE(steps_of_each(epidemic("analysis.capture=false")), 2048);
}

TEST(StepLimit, StaysWhereAShortRunHasACycle) {
  const Json summary = summary_of(typed("g = 1 - x^2 - y^2; x' = g*x - y; y' = g*y + x", "x = {uniform=[0.5,2]}, y = 0",
                                        "t_end = 70", {"samples=4096", "outcomes.top=path_max(y)"}));
  ASSERT_EQ(summary["fates"].size(), 1);
  EXPECT_NEAR(summary["fates"][0]["period"], 2 * pi, 1e-5);
}

TEST(StepLimit, StaysWhereLongStepsWouldPassOverABump) {
  // The clock is a variable like any other, so nothing tells the steps where the bump is.
  const Json summary = summary_of(typed("s' = 1 + 1e-9*y; y' = exp(-((s - c)/0.02)^2)", "s = 0, y = 0", "t_end = 10",
                                        {"samples=4096", "parameters.c={uniform=[3,7]}", "outcomes.area=y"}));
  EXPECT_NEAR(summary["outcomes"]["area"]["min"], 0.02 * std::sqrt(pi), 1e-7);
}

// Every variable is drawn to the mean at the rate k, and the mean decays at the rate 1.
Json dense_decay(const char* rate) {
  return summary_of(typed("x[i]' = k*(mean(j, x[j]) - x[i]) - x[i]", "x = 1, 'x[1]' = 41", "t_end = 2",
                          {"indices={i=40,j='i'}", rate, "analysis={fates=false,audit=false}"}));
}

TEST(StiffMethod, IsTakenOnlyOnceItsFactorsWouldRepayTheirCost) {
  const Json mild = dense_decay("parameters.k={values=[1e3]}");
  EXPECT_THAT(mild["run"]["method"].get<std::string>(), Not(HasSubstr("rosenbrock")));
  const Json severe = dense_decay("parameters.k={values=[1e9]}");
  EXPECT_THAT(severe["run"]["method"].get<std::string>(), HasSubstr("rosenbrock"));
  EXPECT_LT(steps_of_each(severe), 12'000);
  for (const Json& summary : {mild, severe}) EXPECT_NEAR(summary["final"]["x[7]"]["mean"], 2 * std::exp(-2), 1e-5);
}

TEST(DenseMatrix, GivesTheSumsOfItsTermsWithAnyNumberOfRowsAndOfZeros) {
  for (const auto& [n, band, term] : {std::tuple{43, 43, "x[j]"}, {70, 9, "x[j]"}, {50, 50, "tanh(x[j])"}}) {
    const Study study =
        typed(fmt::format("x[i]' = 1e-30*y[i]; y[i]' = sum(j, (j <= i + {})*sin(i + j)*{})", band, term),
              "x = 'k*cos(3*i)', y = 0", "dt = 1, t_end = 1",
              {fmt::format("indices={{i={},j='i'}}", n), "parameters.k={values=[2]}", "analysis.fates=false"});
    EXPECT_THAT(generate(study.internal()).model.functions[0].body, HasSubstr("add_matrix"));
    const Json summary = summary_of(study);
    for (int i = 1; i <= n; ++i) {
      double sum = 0;
      for (int j = 1; j <= std::min(n, i + band); ++j)
        sum += std::sin(i + j) * (term[0] == 'x' ? 2 * std::cos(3 * j) : std::tanh(2 * std::cos(3 * j)));
      EXPECT_NEAR(summary["final"][fmt::format("y[{}]", i)]["mean"], sum, 1e-13) << n << " " << i;
    }
  }
}

TEST(AuditSize, IsSmallForAFewDearMembersAndStillFindsALongStep) {
  const auto audit_of = [](const char* solver) {
    return summary_of(
        typed("x' = v; v' = -x", "x = { uniform = [1, 2] }, v = 0", solver,
              {"samples=128", "analysis={fates=false,reversals=false}", "outcomes.energy=x^2 + v^2"}))["audit"];
  };
  EXPECT_GE(audit_of("dt = 0.3, t_end = 10")["members"], 96);
  // RK4 loses a share dt^6 / 72 of the energy in each step.
  const Json dear = audit_of("dt = 0.3, t_end = 3e5");
  EXPECT_LT(dear["members"], 48);
  EXPECT_EQ(dear["verdict"], "inaccurate");
}

TEST(Shock, AMemberThatKeepsTurningIsGivenUpNearTheEndTime) {
  // Seven pendulums under a torque. A kick of 6 sets one turning for good, at a speed of about 5.
  const auto kicked = [](const char* solver) {
    return summary_of(typed("a[i]' = v[i]; v[i]' = 0.5 - 0.1*v[i] - sin(a[i])", "a = 0.5, v = 0", solver,
                            {"indices.i=7", "angles=['a']", "shock.add={'v[1]'={values=[0.3,6]}}"}));
  };
  for (const char* solver : {"t_end = 300", "t_end = 1"}) {
    const Json summary = kicked(solver);
    EXPECT_EQ(summary["shock"]["returned"]["fraction"], 0.5);
    EXPECT_TRUE(summary["fates"].empty());
    EXPECT_LT(summary["run"]["steps"], 20'000);
  }
}

}  // namespace
}  // namespace synbasin::test
