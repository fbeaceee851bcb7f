// Neither the units of a model, nor its origin, nor the rounding of its numbers changes an answer.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Scales, ChangeNoShare) {
  // Wells at 0.1 and 1 are parted at 0.4, so 39 of the 100 starts go to the first.
  for (const auto& [unit, origin] : {std::pair{1e-18, 0.0}, {1e-9, 0.0}, {1e24, 0.0}, {1.0, 1e8}}) {
    const Json summary = summary_of(typed("u = (x - c)/s; x' = -s*(u - 0.1)*(u - 0.4)*(u - 1)",
                                          "x = { grid = ['c + 0.015*s', 'c + 1.005*s', 100] }", "t_end = 500",
                                          {fmt::format("parameters={{s={:e}, c={:e}}}", unit, origin)}));
    ASSERT_EQ(fates_of_kind(summary, "equilibrium").size(), 2) << unit;
    EXPECT_EQ(summary["fates"][0]["count"], 39) << unit;
    EXPECT_EQ(summary["fates"][1]["count"], 61) << unit;
  }
}

TEST(Scales, LetAPopulationGrowToItsCapacityUnlessABoundIsGiven) {
  const auto fate = [](const char* solver) { return only_fate(typed("n' = n*(1 - n/5e13)", "n = 1", solver)); };
  EXPECT_NEAR(fate("t_end = 100")["state"]["n"].get<double>() / 5e13, 1, 1e-6);
  EXPECT_EQ(fate("t_end = 100, bound = 1e9")["kind"], "diverged");
}

TEST(Scales, KeepAMapChaoticHoweverItRoundsOrStretches) {
  for (const auto& [map, stretch] :
       {std::pair{"mod(2*x, 1)", 2}, {"1 - abs(2*x - 1)", 2}, {"mod(1000*x, 1)", 1000}, {"4*x*(1 - x)", 2}}) {
    const Json fate =
        only_fate(typed(fmt::format("x(t+1) = {}", map), "x = { uniform = [0, 1] }", "t_end = 5000", {"samples=50"}));
    EXPECT_EQ(fate["kind"], "chaotic") << map;
    EXPECT_NEAR(fate["lyapunov"].get<double>(), std::log(stretch), 0.01) << map;
  }
}

TEST(Scales, LetAPowerOfWhatIsUsedUpVanish) {
  // The root of S falls by a half in each unit of time.
  const Json end =
      trace_of(typed("S' = -S^p*S; P' = S^p*S", "S = 1, P = 0", "t_end = 5", {"parameters.p=-0.5"}))["final"];
  EXPECT_NEAR(end["S"].get<double>(), 0, 1e-8);
  EXPECT_NEAR(end["P"].get<double>(), 1, 1e-6);
}

TEST(Scales, LetARateDivideByARadiusThatVanishes) {
  const Json fate = only_fate(
      typed("r = sqrt(x^2 + y^2); x' = -x*tanh(r)/r - y; y' = -y*tanh(r)/r + x", "x = 1, y = 0", "t_end = 1000"));
  EXPECT_EQ(fate["kind"], "equilibrium");
  EXPECT_NEAR(fate["state"]["x"].get<double>(), 0, 1e-12);
}

TEST(Scales, FindACycleWhoseTroughsUnderflow) {
  // SciPy's periods, in logarithms. The prey falls to exp(-755) and to exp(-2621).
  for (const auto& [capacity, period] : {std::pair{60, 900.746}, {200, 2986.76}}) {
    const Json fate =
        only_fate(typed("x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.1)", "x = { uniform = [1, 9] }, y = 1",
                        "", {"samples=20", fmt::format("parameters.K={}", capacity)}));
    ASSERT_EQ(fate["kind"], "cycle");
    EXPECT_NEAR(fate["period"].get<double>() / period, 1, 1e-3);
  }
}

}  // namespace
}  // namespace synbasin::test
