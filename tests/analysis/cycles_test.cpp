#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

void expect_cycle_thresholds(const Study& study, double from, double to,
                             const std::vector<std::pair<std::string, double>>& wanted) {
  const Json found = Json::parse(thresholds_with_cycles(study, "m", from, to).json)["cycles"];
  ASSERT_EQ(found.size(), wanted.size()) << found;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    EXPECT_EQ(found[k]["kind"], wanted[k].first);
    EXPECT_NEAR(found[k]["at"], wanted[k].second, 1e-6);
  }
}

TEST(CycleThresholds, AFoldBesideAStablePointIsFoundFromThatPoint) {
  expect_cycle_thresholds(
      typed("R = x^2 + y^2; g = m + 3*R - R^2; x' = g*x - y; y' = g*y + x", "x = 0.1, y = 0", "", {"parameters.m=-1"}),
      -3, -0.5, {{"fold", -2.25}});
}

TEST(CycleThresholds, ABirthAtAHopfPointIsNoneButATorusIs) {
  expect_cycle_thresholds(typed("R = x^2 + y^2; g = R - 0.5 - u^2 - v^2; x' = (m - R)*x - y; y' = (m - R)*y + x; "
                                "u' = g*u - 0.37*v; v' = g*v + 0.37*u",
                                "x = 1, y = 0, u = 0.1, v = 0", "", {"parameters.m=0.3"}),
                          -0.5, 1, {{"torus", 0.5}});
}

TEST(CycleThresholds, TheHollingModelsLargeCycleFoldsInACanard) {
  // In SciPy's DOP853, a large cycle lasts at u1 = 0.61267, and none does at 0.6126.
  const Json found =
      Json::parse(thresholds_with_cycles(Study::load("host-competition"), "u1", 0.5, 0.7).json)["cycles"];
  ASSERT_EQ(found.size(), 1) << found;
  EXPECT_EQ(found[0]["kind"], "fold");
  EXPECT_NEAR(found[0]["at"], 0.612635, 3.5e-5);
}

TEST(CycleThresholds, ARotationThatMeetsASaddleEndsWithNoThreshold) {
  const Study pendulum =
      typed("a' = v; v' = -0.1*v + m - sin(a)", "a = 0, v = 5", "", {"parameters.m=0.5", "angles=['a']"});
  const Json found = Json::parse(thresholds_with_cycles(pendulum, "m", 0, 0.9).json);
  EXPECT_TRUE(found["cycles"].empty()) << found["cycles"];
  // Melnikov's estimate.
  EXPECT_NEAR(found["cycle_ranges"].at(0)[0], 0.4 / pi, 1e-3);
}

TEST(CycleThresholds, AMapDoublesWhereItsAlgebraSays) {
  expect_cycle_thresholds(typed("x(t+1) = m*x*(1 - x)", "x = 0.3", "", {"parameters.m=3"}), 2.8, 3.55,
                          {{"period-doubling", 1 + std::sqrt(6)}, {"period-doubling", 3.5440903596}});
}

TEST(CycleThresholds, ASpeciesInvadesAForcedCycleWhenItsMeanRateTurns) {
  // On the cycle, x^2 has the mean 1/4.
  expect_cycle_thresholds(typed("x' = cos(t) - x; n' = n*(m - x^2 - n)", "x = 0, n = 0.5", "", {"parameters.m=0"}), 0,
                          1, {{"transcritical", 0.25}});
}

}  // namespace
}  // namespace synbasin::test
