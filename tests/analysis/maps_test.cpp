// Iterated maps, against closed forms and published exponents.
#include "host/import/import.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Map, HasWholePeriodsAndChaosWithItsExponent) {
  const Result result =
      run(typed("x(t+1) = r*x*(1 - x)", "x = 0.3", "t_end = 20000", {"parameters.r={values=[2.5,3.2,3.5,3.835,4]}"}));
  const Json sweep = Json::parse(result.json)["sweep"];
  EXPECT_NEAR(sweep[0]["fates"][0]["state"]["x"], 0.6, 1e-12);
  for (const auto& [point, period] : {std::pair{1, 2}, {2, 4}, {3, 3}})
    EXPECT_EQ(sweep[point]["fates"][0]["period"], period);
  EXPECT_NEAR(sweep[4]["fates"][0]["lyapunov"], std::log(2), 0.005);
  EXPECT_THAT(numbers_of(result, "orbits", "x"),
              ::testing::Contains(::testing::DoubleNear((4.2 + std::sqrt(4.2 * 0.2)) / 6.4, 1e-7)));
}

TEST(Map, OfHenonHasSprottsExponentOrDiverges) {
  const Json summary = summary_of(stored("henon", {"initial.x={grid=[-2,2,16]}", "initial.y={grid=[-2,2,16]}"}));
  ASSERT_EQ(summary["fates"].size(), 2);
  EXPECT_NEAR(fates_of_kind(summary, "chaotic").at(0)["lyapunov"], 0.41922, 0.01);
  EXPECT_GT(share_of_kind(summary, "diverged"), 0.4);
}

TEST(Map, GainsAnInvariantCircleAtANeimarkSackerPoint) {
  const Study study =
      typed("x(t+1) = r*x*(1 - y); y(t+1) = x", "x = 0.4, y = 0.4", "t_end = 20000", {"parameters.r=2.1"});
  EXPECT_EQ(only_fate(study)["kind"], "quasiperiodic");
  const Json found = Json::parse(thresholds(study, "r", 1.5, 2.2).json)["thresholds"];
  ASSERT_EQ(found.size(), 1);
  EXPECT_EQ(found[0]["kind"], "neimark-sacker");
  EXPECT_NEAR(found[0]["at"], 2, 1e-7);
}

TEST(Map, HasFlipsAndFolds) {
  const Json found = Json::parse(
      thresholds(typed("x(t+1) = x^2 + c", "x = 0", "t_end = 9", {"parameters.c=0"}), "c", -1, 0.5).json)["thresholds"];
  ASSERT_EQ(found.size(), 2);
  EXPECT_EQ(found[0]["kind"], "flip");
  EXPECT_NEAR(found[0]["at"], -0.75, 1e-7);
  EXPECT_EQ(found[1]["kind"], "fold");
  EXPECT_NEAR(found[1]["at"], 0.25, 1e-7);
}

TEST(Map, KnowsNothingBetweenItsIterations) {
  const Json summary =
      summary_of(typed("x(t+1) = 0.9*x; y(t+1) = 1.05*y", "x = 10, y = 1", "t_end = 30",
                       {"analysis.fates=false", "outcomes={low='first_time(x < 5)', all='integral(x)'}"}));
  EXPECT_EQ(reversal_of(summary, "x", "y")["mean"], std::ceil(std::log(10) / std::log(1.05 / 0.9)));
  EXPECT_EQ(summary["outcomes"]["low"]["mean"], 7);
  EXPECT_NEAR(summary["outcomes"]["all"]["mean"], 100 * (1 - std::pow(0.9, 30)), 1e-9);
}

TEST(Map, MayBeRandom) {
  const Json summary = summary_of(
      typed("x(t+1) = 0.8*x + w", "x = 0", "t_end = 60", {"noise=['w']", "samples=100000", "analysis.fates=false"}));
  EXPECT_NEAR(summary["final"]["x"]["sd"], 1 / 0.6, 0.012);
}

TEST(Map, IsReadFromXppautInBothForms) {
  for (const char* file : {"x(t+1)=x/2+1\n@ total=3\n", "x'=x/2+1\n@ meth=discrete,total=3\n"})
    EXPECT_EQ(
        summary_of(Study::parse(read_xppaut(file, "m.ode").to_study(), {"analysis.fates=false"}))["final"]["x"]["mean"],
        1.75)
        << file;
}

TEST(Map, DoesNotMixWithAFlow) {
  EXPECT_THAT(complaint([] { typed("x(t+1) = y; y' = x", "x = 1, y = 1", "t_end = 3"); }), HasSubstr("mixes them"));
}

}  // namespace
}  // namespace synbasin::test
