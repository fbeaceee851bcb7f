// Critical values, smallest shocks and rare failures, against closed forms.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Critical, FindsTheLargestSafeHarvestOfEachMember) {
  // From x = 1 the stock crashes within a time T if h is past r/4, by a margin that falls as 1/T^2.
  const Study study =
      typed("x' = r*x*(1 - x) - h", "x = 1", "t_end = 2000", {"parameters.h=0", "parameters.r={values=[1,2]}"});
  const Json found = Json::parse(critical(study, "h", 0, 1, "ever(x < 0)").json);
  EXPECT_NEAR(found["sweep"][0]["critical"]["mean"], 0.25, 1e-5);
  EXPECT_NEAR(found["sweep"][1]["critical"]["mean"], 0.5, 1e-5);
  EXPECT_EQ(found["audit"]["verdict"], "ok");
}

TEST(Critical, FindsWhereAStartChangesTheFate) {
  const Study study = typed("x' = x*(1 - x)*(x - a)", "x = 0", "t_end = 1000", {"parameters.a=0.3"});
  EXPECT_NEAR(Json::parse(critical(study, "x", 0.01, 2).json)["critical"]["mean"], 0.3, 1e-5);
}

TEST(Critical, TellsMembersThatChangeTwiceOrNever) {
  const Study study = typed("x' = (a - 1)*(a - 2) + b", "x = 0", "dt = 1, t_end = 1",
                            {"parameters.a=0", "parameters.b={values=[0,5]}"});
  const Json found = Json::parse(critical(study, "a", 0, 3, "x > 0").json)["critical"];
  EXPECT_NEAR(found["mean"], 1, 1e-5);
  EXPECT_EQ(found["several"], 1);
  EXPECT_EQ(found["never"], 1);
}

TEST(Critical, KeepsItsDigitsInARangeOfManyDecades) {
  const Study study = typed("x' = k", "x = 0", "dt = 1, t_end = 1", {"parameters.k=0"});
  EXPECT_NEAR(Json::parse(critical(study, "k", 1e-6, 1000, "x > 2e-5").json)["critical"]["mean"], 2e-5, 1e-10);
}

TEST(Critical, TheOnsetOfFiringIsOneChange) {
  const Study study = typed("v' = I - v", "v = 0", "", {"parameters.I=0", "events=[{when='v > 1', set={v=0}}]"});
  const Json found = Json::parse(critical(study, "I", 0, 2.3).json)["critical"];
  EXPECT_NEAR(found["mean"], 1, 1e-5);
  EXPECT_EQ(found["several"], 0);
}

TEST(Resilience, KeepsAboveZeroOnlyWhatTheEquationsKeepThere) {
  // While v is positive x cannot fall, but nothing keeps v so. c is a concentration beside them.
  const Study study = typed("x' = v; v' = -x - v; c' = x^2 - c", "x = 1, v = 1, c = 1", "");
  EXPECT_THAT(Json::parse(resilience(study).json)["never_negative"], ElementsAre("c"));
}

TEST(Resilience, FindsTheNearestPointOfABoundaryAndItsSaddle) {
  // The boundary is the line x + 2y = 0, and the attractors are at x = 1 and -1.
  const Study study = typed("u = x + 2*y; x' = u - u^3 + 6*y; y' = -3*y", "x = 2, y = -0.1", "t_end = 200");
  const Json fate = Json::parse(resilience(study).json)["fates"][0];
  EXPECT_NEAR(fate["shock"]["size"], 1 / std::sqrt(5), 1e-4);
  EXPECT_NEAR(fate["shock"]["add"]["y"], -0.4, 5e-3);
  EXPECT_EQ(fate["shock"]["verified"], true);
  EXPECT_NEAR(fate["edge"]["state"]["x"], 0, 1e-7);
  EXPECT_NEAR(fate["return_time"], 0.5, 1e-7);
  EXPECT_NEAR(Json::parse(resilience(study, {"y"}, {{"y", 0.1}}).json)["fates"][0]["shock"]["size"], 5, 1e-3);
}

TEST(Resilience, FindsTheUnstableCycleAroundARest) {
  const Study study =
      typed("R = x^2 + y^2; g = (R - 0.25)*(4 - R); x' = g*x - 2*y; y' = g*y + 2*x", "x = 0.1, y = 0", "t_end = 300");
  const Json fate = Json::parse(resilience(study).json)["fates"][0];
  EXPECT_NEAR(fate["shock"]["size"], 0.5, 1e-4);
  EXPECT_NEAR(fate["edge"]["period"], pi, 1e-4);
}

Json risk_of(const std::string& level, const std::string& condition, int seed = 1) {
  return Json::parse(
      risk(typed("u' = " + level, "u = 0", "dt = 1, t_end = 1",
                 {"parameters.a={normal=[0,1]}", "parameters.b={normal=[0,1]}", fmt::format("seed={}", seed)}),
           condition)
          .json);
}

double tail_beyond(double score) { return std::erfc(score / std::sqrt(2)) / 2; }

// With these seeds, most of the searches that begin wide find next to nothing.
TEST(Risk, HoldsTheOddsOfTwelveSixes) {
  for (const int seed : {22, 23}) {
    const Study study = typed("u' = sum(i, a[i])", "u = 0", "dt = 1, t_end = 1",
                              {"indices.i=12", "parameters.a={integers=[1,6]}", fmt::format("seed={}", seed)});
    const Json interval = Json::parse(risk(study, "u > 71.5").json)["ci95"];
    EXPECT_THAT(std::pow(6, -12),
                testing::AllOf(testing::Gt(interval[0].get<double>()), testing::Lt(interval[1].get<double>())));
  }
}

TEST(Risk, HasIntervalsThatCoverOneInATrillion) {
  const double truth = tail_beyond(7);
  int covered = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    const Json found = risk_of("0.6*a + 0.8*b", "u > 7", seed);
    EXPECT_NEAR(found["probability"].get<double>() / truth, 1, 0.2);
    EXPECT_LE(found["members"], 1'000'000);
    EXPECT_NEAR(found["likeliest"]["b"], 5.6, 0.05);
    covered += found["ci95"][0] <= truth && truth <= found["ci95"][1] ? 1 : 0;
  }
  // Honest intervals do worse once in 400 times.
  EXPECT_GE(covered, 16);
}

TEST(Risk, KeepsTheLikelierFailureThatShowsLate) {
  const Json found = risk_of("max(0.01*a + if(a > 4.5, 9, 0), b - 0.5)", "u > 5");
  EXPECT_NEAR(found["probability"].get<double>() / (tail_beyond(4.5) + tail_beyond(5.5)), 1, 0.2);
}

TEST(Risk, ReachesIntoTheCornerOfBoundedInputs) {
  const Study study =
      typed("u' = sum(i, a[i])", "u = 0", "dt = 1, t_end = 1", {"indices.i=4", "parameters.a={uniform=[0,1]}"});
  EXPECT_NEAR(Json::parse(risk(study, "u > 3.99").json)["probability"].get<double>() / (1e-8 / 24), 1, 0.15);
}

TEST(Risk, BoundsWhatCannotHappenAndWhatAlmostMust) {
  const Json never = risk_of("tanh(a) + tanh(b)", "u > 2.5");
  EXPECT_EQ(never["probability"], 0);
  EXPECT_LT(never["ci95"][1], 1e-6);
  EXPECT_NEAR((1 - risk_of("0.6*a + 0.8*b", "u < 5")["probability"].get<double>()) / tail_beyond(5), 1, 0.2);
}

TEST(Critical, ClaimsNoAuditOfAMap) {
  const Study study = typed("x(t+1) = x + a", "x = -3", "t_end = 6", {"parameters.a=0.1"});
  const Json found = Json::parse(critical(study, "a", 0, 1, "x > 0").json);
  EXPECT_NEAR(found["critical"]["mean"], 0.5, 1e-5);
  EXPECT_EQ(found["audit"]["verdict"], "none");
}

}  // namespace
}  // namespace synbasin::test
