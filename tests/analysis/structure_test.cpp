// Totals, symmetries, clocks and scarce groups. Expected values are closed forms.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

std::string found_in(const Study& study) { return fmt::to_string(fmt::join(study.internal().findings, "\n")); }

TEST(Totals, AreFoundOnlyWhereNothingLeaks) {
  const auto found = [](const std::string& equations, const Settings& settings = {}) {
    return found_in(typed(equations, "a = 1, b = 1", "t_end = 1", settings));
  };
  EXPECT_THAT(found("a' = 2*(b - a^2); b' = a^2 - b"), HasSubstr("0.5*a + b keeps"));
  EXPECT_THAT(found("a' = sin(b - a); b' = sin(a - b)"), HasSubstr("a + b keeps"));
  EXPECT_THAT(found("a' = (b - a)/v; b' = a - b", {"parameters.v={uniform=[1,2]}"}),
              HasSubstr("(a weight)*a + b keeps"));
  EXPECT_THAT(found("a' = b - a; b' = a - b - 1e-9*b"), ::testing::Not(HasSubstr("keeps its")));
  EXPECT_THAT(found("a' = b - a; b' = a - b", {"events=[{at=0.5,set={a=2}}]"}), ::testing::Not(HasSubstr("keeps its")));
  EXPECT_EQ(found("a' = b - a; b' = a - b", {"analysis.structure=false"}), "");
}

TEST(Totals, CountAsParametersInFatesAndInAnalysis) {
  const std::string sis = "S' = I - b*S*I; I' = b*S*I - I";
  const Json summary =
      summary_of(typed(sis, "S = {uniform=[1,3]}, I = 0.5", "t_end = 100", {"parameters.b=2", "samples=512"}));
  ASSERT_EQ(summary["fates"].size(), 1);
  EXPECT_TRUE(summary["fates"][0]["stable"]);
  EXPECT_NEAR(summary["fates"][0]["state"]["S"], 0.5, 1e-9);
  EXPECT_NEAR(summary["fates"][0]["state"]["I"], 2, 0.1);

  const Study fixed = typed(sis, "S = 0.99, I = 0.01", "t_end = 1", {"parameters.b=2"});
  const Json listed = Json::parse(equilibria(fixed).json)["equilibria"];
  ASSERT_EQ(listed.size(), 2);
  ASSERT_EQ(listed[1]["eigenvalues"].size(), 1);
  EXPECT_NEAR(listed[1]["eigenvalues"][0][0], -1, 1e-9);
  EXPECT_NEAR(Json::parse(thresholds(fixed, "b", 0.2, 3).json)["thresholds"].at(0)["at"], 1, 1e-6);
  const Study linear =
      typed(sis, "S = 0.01, I = -0.01", "t_end = 1", {"parameters.b=2", "linearise_at={near={S=0.4,I=1.6}}"});
  EXPECT_THAT(linear.internal().origin,
              ElementsAre(::testing::DoubleNear(0.5, 1e-9), ::testing::DoubleNear(1.5, 1e-9)));
}

TEST(Totals, LeaveACycleItsStability) {
  // The normal form of Hopf's bifurcation, with a store that holds the rest of x.
  const Json summary =
      summary_of(typed("g = 1 - x^2 - y^2; x' = g*x - y; y' = g*y + x; s' = y - g*x",
                       "x = {uniform=[0.1,2]}, y = 0, s = 5", "dt = 0.05, t_end = 200", {"samples=64"}));
  ASSERT_EQ(summary["fates"].size(), 1);
  EXPECT_FALSE(summary["fates"][0].contains("merged"));
  EXPECT_NEAR(summary["fates"][0]["period"], 2 * pi, 1e-3);
}

TEST(InvariantSums, AreKeptThoughTheyRepel) {
  const Json summary = summary_of(typed("f = -c - 3*d; g = -2*d; m = c*f + d*g; c' = c*(f - m); d' = d*(g - m)",
                                        "c = {uniform=[0,1]}, d = '1 - c'", "dt = 0.05, t_end = 500", {"samples=256"}));
  ASSERT_EQ(summary["fates"].size(), 1);
  EXPECT_THAT(summary["fates"][0]["survivors"], ElementsAre("d"));
}

TEST(ScarceGroups, KeepTheirDigitsBelowAtol) {
  // E + I falls to exp(-100) and returns, while E - I dies away.
  const Study study =
      typed("r = t/25 - 2*sqrt(2); E' = r*E + I - E; I' = r*I + E - I", "E = 2, I = 0", "t_end = '100*sqrt(2)'");
  EXPECT_THAT(found_in(study), HasSubstr("E, I can be scarce together"));
  EXPECT_NEAR(trace_of(study)["final"]["I"], 1, 2e-3);
}

TEST(PhaseSymmetry, MakesALockedStateAnEquilibrium) {
  const Study study =
      typed("a' = 1 + sin(b - a); b' = 2 + sin(a - b)", "a = 1, b = 0", "t_end = 50", {"angles=['a','b']"});
  const Json trace = trace_of(study);
  EXPECT_EQ(trace["fate"]["kind"], "equilibrium");
  EXPECT_NEAR(trace["fate"]["state"]["b"], pi / 6, 1e-9);
  EXPECT_NEAR(trace["fate"]["eigenvalues"].at(0)[0], -std::sqrt(3), 1e-9);
  // The sum of the angles grows at the rate 3.
  EXPECT_NEAR(trace["final"]["a"], std::remainder((1 + 150 - pi / 6) / 2, 2 * pi), 1e-5);
  EXPECT_EQ(found_in(typed("a' = 1 + sin(b - a); b' = sin(a - b) + 1e-6*cos(b)", "a = 1, b = 0", "t_end = 1",
                           {"angles=['a','b']"})),
            "");
}

TEST(Clocks, AndUnstatedPeriodsGiveCycles) {
  const Json fate = summary_of(typed("x' = cos(s) - x; s' = 2", "x = 0, s = 1", "dt = 0.02, t_end = 200"))["fates"][0];
  EXPECT_NEAR(fate["period"], pi, 1e-9);
  EXPECT_NEAR(fate["max"]["x"], 1 / std::sqrt(5), 1e-6);
  EXPECT_FALSE(fate["max"].contains("s"));
  for (const auto& [drive, period] :
       {std::pair{"sin(t)^2", "3.14159"}, {"sin(2*t) + cos(3*t)", "6.28318"}, {"mod(t, 7)", "7."}})
    EXPECT_THAT(found_in(typed(fmt::format("x' = {} - x", drive), "x = 0", "t_end = 99")),
                HasSubstr(std::string("period ") + period));
  EXPECT_FALSE(typed("x' = sin(t) + sin(sqrt(2)*t) - x", "x = 0", "t_end = 99").internal().is_judged());
  EXPECT_EQ(found_in(typed("x' = s - x; s' = 1", "x = 0, s = 0", "t_end = 99")), "");
}

TEST(MaxSteps, ByDefaultStopsOnlyWhatCannotFinish) {
  const auto kind_at = [](const char* t_end) {
    return trace_of(typed("x' = -1e6*(x - 1)", "x = 0", fmt::format("method = 'tsit5', t_end = {}", t_end),
                          {"analysis.fates=false"}))
        .value("fate", Json::object())
        .value("kind", "finished");
  };
  EXPECT_EQ(kind_at("10"), "finished");
  EXPECT_EQ(kind_at("1e6"), "failed");
}

}  // namespace
}  // namespace synbasin::test
