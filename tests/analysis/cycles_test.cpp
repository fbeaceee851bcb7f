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
