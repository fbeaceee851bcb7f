// Where two features act on each other. The answers are closed forms.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

double upper_tail(double deviations) { return std::erfc(deviations / std::sqrt(2)) / 2; }

Json outcomes_of(const std::string& equations, const std::string& initial, const std::string& solver,
                 Settings settings) {
  settings.emplace_back("analysis={fates=false, reversals=false, audit=false}");
  return summary_of(typed(equations, initial, solver, settings))["outcomes"];
}

TEST(NoisyEvents, AResetLosesNoOvershootHoweverLongTheStep) {
  // A reset at the threshold leaves n + v as it was, and that has the mean 0.7 t.
  const Json outcomes = outcomes_of("v' = 0.7 + 0.4*w; n' = 0", "v = 0, n = 0", "t_end = 20, dt = 0.5",
                                    {"noise=['w']", "samples=40000", "events=[{when='v > 1',set={v=0,n='n + 1'}}]",
                                     "outcomes={charge='n + v',top='path_max(v)'}"});
  EXPECT_NEAR(outcomes["charge"]["mean"], 14, 0.03);
  EXPECT_NEAR(outcomes["charge"]["sd"], 0.4 * std::sqrt(20), 0.03);
  EXPECT_LT(outcomes["top"]["max"], 1 + 1e-6);
}

TEST(NoisyEvents, APathThatLeavesADiscHasTakenHalfAUnitOfTime) {
  const Json outcomes = outcomes_of("x' = k*w; y' = k*u; age' = k", "x = 0, y = 0, age = 0", "t_end = 6, dt = 0.03",
                                    {"noise=['w','u']", "samples=20000", "parameters.k=1",
                                     "events=[{when='x^2 + y^2 > 1',set={k=0}}]", "outcomes.left=age"});
  EXPECT_NEAR(outcomes["left"]["mean"], 0.5, 0.01);
}

TEST(NoisyEvents, DosesComeOnTimeBetweenTheSteps) {
  double expected = 0;
  for (int dose = 1; dose <= 7; ++dose) expected += std::exp(0.7 * dose - 5.3);
  const Json outcomes =
      outcomes_of("x' = -x + 0.03*w", "x = 0", "t_end = 5.3, dt = 0.25",
                  {"noise=['w']", "samples=4000", "events=[{every=0.7,set={x='x + 1'}}]", "outcomes.last=x"});
  EXPECT_NEAR(outcomes["last"]["mean"], expected, 0.002);
}

TEST(MapEvents, FireInOrderAndSetEachOtherOff) {
  // One more at the start, and so resets at t = 4, 9 and 14. The second of those passes n > 1.
  const Json outcomes =
      outcomes_of("x(t+1) = x + 1; n(t+1) = n; seen(t+1) = seen", "x = 0, n = 0, seen = 0", "t_end = 17",
                  {"events=[{when='n > 1',set={seen='t'}},{when='x > 4',set={x=0,n='n + 1'}},{at=0,set={x='x + 1'}}]",
                   "outcomes={a='x',b='n',c='seen'}"});
  EXPECT_EQ(outcomes["a"]["mean"], 3);
  EXPECT_EQ(outcomes["b"]["mean"], 3);
  EXPECT_EQ(outcomes["c"]["mean"], 9);
}

TEST(MapEvents, AFateAwaitsAParameterThatChangesLate) {
  const Json fate =
      only_fate(typed("x(t+1) = r*x*(1 - x)", "x = 0.3", "", {"parameters.r=2", "events=[{at=1000,set={r=3.2}}]"}));
  EXPECT_EQ(fate["period"], 2);
  EXPECT_NEAR(fate["max"]["x"], (4.2 + std::sqrt(0.2 * 4.2)) / 6.4, 1e-8);
}

TEST(Shock, ReturningMeansTheSameAtEverySizeAndEndTime) {
  for (const char* size : {"indices.i=2", "indices.i=13", "indices.i=300"}) {
    for (const char* solver : {"t_end = 0.1", ""}) {
      const Json shock = summary_of(typed(
          "x[i]' = k*x[i]*(1 - x[i])*(x[i] - 0.3)", "x = 0.9", solver,
          {size, "samples=2", "parameters.k={uniform=[1,2]}", "shock.set={'x[1]'={values=[0.29,0.31]}}"}))["shock"];
      EXPECT_EQ(shock["returned"]["fraction"], 0.5) << size << ' ' << solver;
    }
  }
}

TEST(Shock, WhatHappensOnceFollowsItAndActsOnItsTwinToo) {
  // The event swaps the wells, so a member that the shock leaves in its own well ends with its twin in the other.
  const Json summary = summary_of(
      typed("x' = x - x^3", "x = 0.5", "t_end = 20",
            {"events=[{at=5,set={x='-x'}}]", "shock.add.x={values=[-0.5,-1.5]}", "outcomes.first=value_at(x, 0)"}));
  EXPECT_NEAR(summary["shock"]["from"]["state"]["x"], -1, 1e-6);
  EXPECT_NEAR(summary["sweep"][0]["outcomes"]["first"]["mean"], 0.5, 1e-6);
  EXPECT_EQ(summary["sweep"][0]["outcomes"]["returned"]["fraction"], 1);
  EXPECT_EQ(summary["sweep"][1]["outcomes"]["returned"]["fraction"], 0);
}

TEST(Shock, DataStandStillBeforeItAndAfterTheEnd) {
  const Json summary =
      summary_of(typed("x' = supply(t) - x", "x = 0", "t_end = 3",
                       {"data.supply={at=[0,1,3],values=[1,4,2]}", "shock.add.x=5", "outcomes.first=value_at(x, 0)"}));
  EXPECT_NEAR(summary["outcomes"]["first"]["mean"], 6, 1e-6);
  EXPECT_NEAR(summary["fates"][0]["state"]["x"], 2, 1e-6);
  EXPECT_EQ(summary["shock"]["returned"]["fraction"], 1);
}

TEST(Shock, ComesJustAfterADoseThatRepeats) {
  const Json trace =
      trace_of(typed("x' = -x", "x = 0", "t_end = 1", {"events=[{every=2,set={x='x + 1'}}]", "shock.add.x=1"}));
  EXPECT_NEAR(trace["initial"]["x"], 1 + 1 / (1 - std::exp(-2)), 1e-4);
  EXPECT_EQ(trace["outcomes"]["returned"], 1);
}

TEST(Risk, SteersTheNoiseAndTheInputsTogether) {
  const auto probability = [](const Study& study, const char* condition) {
    return Json::parse(risk(study, condition).json)["probability"].get<double>();
  };
  const Settings settings{"noise=['w']", "analysis.audit=false"};
  EXPECT_NEAR(probability(typed("x' = w", "x = 0", "t_end = 1", settings), "path_max(x) > 6") / (2 * upper_tail(6)), 1,
              0.1);
  EXPECT_NEAR(
      probability(typed("x(t+1) = x + w", "x = { normal = [0, 3] }", "t_end = 16", settings), "x > 30") / upper_tail(6),
      1, 0.1);
}

TEST(Risk, SplitsPathsWhereTheExcursionIsBrief) {
  // Each of 400 values is a draw of its own, so no sum over a block says much about the largest.
  const Study study = typed("x(t+1) = w", "x = 0", "t_end = 400", {"noise=['w']", "analysis.audit=false"});
  const Json found = Json::parse(risk(study, "ever(x > 5)").json);
  EXPECT_LT(found["ci95"][0], 400 * upper_tail(5));
  EXPECT_GT(found["ci95"][1], 400 * upper_tail(5));
  EXPECT_LT(found["ci95"][1].get<double>() / found["ci95"][0].get<double>(), 6);
}

TEST(Risk, HasAnIntervalThatAllowsForTheStepOfTheNoise) {
  // So far out, an error of 0.2% in the variance is one of 3% in the probability.
  const Study study = typed("x' = -x + 0.3*w", "x = 0", "t_end = 10", {"noise=['w']"});
  const Json found = Json::parse(risk(study, "x > 1.2").json);
  const double exact = upper_tail(1.2 / std::sqrt(0.045));
  EXPECT_LT(found["ci95"][0], exact);
  EXPECT_GT(found["ci95"][1], exact);
  EXPECT_NEAR(found["probability"].get<double>() / exact, 1, 0.06);
}

TEST(LargeFates, ACommunityHasItsSurvivorsAndTheInvasionRatesOfTheRest) {
  // Species i survives if i/300 is above the crowding, which is 0.005 times the sum of what the survivors exceed it by.
  double crowding = 0;
  for (int pass = 0; pass < 200; ++pass) {
    double sum = 0;
    for (int i = 1; i <= 300; ++i) sum += std::max(i / 300.0 - crowding, 0.0);
    crowding += (0.005 * sum - crowding) / 4;
  }
  const Json fate =
      only_fate(typed("x[i]' = x[i]*(i/300 - x[i] - 0.005*sum(j, x[j]))", "x = 0.5", "", {"indices={i=300,j='i'}"}));
  EXPECT_EQ(fate["survivors"].size(), 300 - static_cast<int>(300 * crowding));
  EXPECT_NEAR(fate["state"]["x[300]"], 1 - crowding, 1e-7);
  EXPECT_NEAR(fate["invasion"]["x[1]"], 1.0 / 300 - crowding, 1e-7);
}

TEST(LargeFates, NeitherASlowDriftNorACycleNorALineIsTakenForAnAttractingPoint) {
  const Settings size{"indices={i=300,j='i'}"};
  EXPECT_NEAR(only_fate(typed("u' = 1e-4*(2 - u); z[i]' = 1 - z[i]", "u = 1, z = 0", "", size))["state"]["u"], 2, 1e-6);
  EXPECT_THAT(only_fate(typed("u(t+1) = 3.2*u*(1 - u); z[i](t+1) = z[i]/2 + u", "u = 0.3, z = 0", "", size))["note"],
              HasSubstr("keeps moving"));
  EXPECT_THAT(only_fate(typed("z[i]' = mean(j, z[j]) - z[i]", "z = 'i/300'", "", size))["note"], HasSubstr("marginal"));
}

TEST(Sweeps, EachPointHasItsOwnQuantilesBandsAndReversals) {
  constexpr double highest = 10 + 1.6448536;
  const Json sweep = summary_of(typed("x' = -k*x; y' = 0", "x = { normal = [10, 1] }, y = 1", "t_end = 2",
                                      {"samples=4096", "sampler=sobol", "parameters.k={values=[0,2]}",
                                       "outcomes.last=x", "analysis={bands=3,fates=false}"}))["sweep"];
  EXPECT_NEAR(sweep[0]["outcomes"]["last"]["quantiles"]["0.95"], highest, 0.01);
  EXPECT_NEAR(sweep[1]["outcomes"]["last"]["quantiles"]["0.95"], highest * std::exp(-4), 2e-4);
  EXPECT_NEAR(sweep[1]["bands"]["variables"]["x"]["quantiles"]["0.95"][1], highest * std::exp(-2), 2e-3);
  EXPECT_EQ(sweep[0]["reversals"][0]["count"], 0);
  EXPECT_NEAR(sweep[1]["reversals"][0]["quantiles"]["0.95"], std::log(highest) / 2, 1e-3);
}

TEST(Sweeps, EachPointHasItsOwnTimeToLeave) {
  // The sign flips at each iteration with the probability that a draw is beyond 1/s.
  const Json sweep = summary_of(typed("x(t+1) = tanh(1e3*x) + s*w", "x = 1", "t_end = 640",
                                      {"noise=['w']", "samples=256", "parameters.s={values=[0.45,0.6]}"}))["sweep"];
  for (const Json& point : sweep) {
    const double rate = -std::log(1 - 2 * upper_tail(1 / point["parameters"]["s"].get<double>())) / 2;
    EXPECT_NEAR(point["occupancy"]["basins"][0]["mean_time"].get<double>() * rate, 1, 0.15);
  }
}

TEST(Waiting, AMemberOutlastsAnUnstableCycle) {
  // With SciPy's DOP853 at 1e-10 and 1e-13, it turns forwards until t = 300, and then backwards for good.
  const Json fate =
      only_fate(typed("theta' = v; v' = -0.2*v - sin(theta) + 1.66*cos(t)",
                      "theta = '-pi + 83*2*pi/299', v = '-4 + 127*8/299'", "rtol = 1e-10", {"angles=['theta']"}));
  EXPECT_EQ(fate["kind"], "cycle");
  EXPECT_NEAR(fate["mean"]["v"], -1, 1e-3);
}

}  // namespace
}  // namespace synbasin::test
