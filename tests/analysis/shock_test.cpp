// Each share here follows from where a boundary is.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::string allee = "n' = n*(1 - n/K)*(n/K - 0.3)";

double share_returned(const Study& study) { return summary_of(study)["shock"]["returned"]["fraction"]; }

TEST(Shock, EachMemberSettlesAtItsOwnAttractor) {
  for (const char* solver : {"", "t_end = 300", "dt = 0.1, t_end = 300"}) {
    const Settings cull{"samples=2048", "sampler=sobol", "parameters.K={uniform=[50,150]}",
                        "shock.times.n={uniform=[0,1]}"};
    EXPECT_NEAR(share_returned(typed(allee, "n = 200", solver, cull)), 0.7, 0.005) << solver;
  }
}

TEST(Shock, AParameterChangesOnlyAfterSettling) {
  const Study study = typed("x' = 2*inflow - k*x", "x = 0", "t_end = 1",
                            {"samples=20", "parameters={supply=1,inflow='supply/2',k={uniform=[1,2]}}",
                             "shock.set.supply=3", "outcomes.error=abs(k*x - (3 - 2*exp(-k)))"});
  const Json summary = summary_of(study);
  EXPECT_LT(summary["outcomes"]["error"]["max"], 1e-6);
  EXPECT_EQ(summary["shock"]["returned"]["count"], 0);
  const Json trace = trace_of(study);
  EXPECT_NEAR(trace["initial"]["x"], 1 / trace["parameters"]["k"].get<double>(), 1e-9);
}

TEST(Shock, ComesAtAnyPhaseOfACycle) {
  // The cycle has the radius 1, and the radius 0.5 parts it from rest. After x += 1 the radius is 2 |cos(phase / 2)|.
  const Json summary = summary_of(typed("r = x^2 + y^2; g = (1 - r)*(r - 0.25); x' = g*x - y; y' = g*y + x",
                                        "x = { uniform = [1, 2] }, y = 0", "t_end = 300",
                                        {"samples=1024", "sampler=sobol", "shock.add.x=1"}));
  EXPECT_EQ(summary["shock"]["from"]["kind"], "cycle");
  EXPECT_NEAR(summary["shock"]["returned"]["fraction"], 2 * std::acos(0.25) / pi, 0.01);
}

TEST(Shock, ComesAtTheForcingsPhaseOfTheStart) {
  const Study study = typed("x' = -x + cos(t)", "x = 7", "t_end = 60", {"shock.add.x=2"});
  EXPECT_NEAR(trace_of(study)["initial"]["x"], 2.5, 1e-3);
  EXPECT_EQ(share_returned(study), 1);
}

TEST(Shock, WhatDoesNotSettleIsSaidAndWhatDivergesHasNotReturned) {
  const Json summary =
      summary_of(typed("x' = x^2 - 1", "x = { values = [0, 2] }", "t_end = 100", {"shock.add.x={values=[1,3]}"}));
  EXPECT_EQ(summary["shock"]["members"], 2);
  EXPECT_EQ(summary["shock"]["returned"]["count"], 1);
  EXPECT_THAT(summary["warnings"].dump(), HasSubstr("2 of 4 members did not settle"));
}

TEST(Shock, ACommonHomeGivesARowForEachElement) {
  const Json shock = summary_of(shocked_ring(300, {"samples=32"}))["shock"];
  ASSERT_EQ(shock["each"].size(), 300);
  EXPECT_EQ(shock["each"][299]["label"], "300");
  EXPECT_NEAR(shock["each"][299]["returned"]["fraction"], 0.3, 0.1);
  EXPECT_NEAR(shock["from"]["state"]["x[7]"], 0, 1e-6);
}

TEST(Shock, TheEarlyStopChangesNoVerdictBesideASaddle) {
  // The saddle is 0.004 from the home at one node alone, and kicks go up to 0.01.
  const auto shocked = [](const char* capture) {
    return summary_of(typed("x[i]' = 100*x[i]*(x[i] - if(i == 5, 0.004, 0.5))*(1 - x[i]) + y[i]; y[i]' = -y[i]",
                            "x = -1, y = 0", "method = 'tsit5', t_end = 300",
                            {"indices.i=20", "shock={each='i',add={x={grid=[0.0005,0.0095,15]}}}", capture}));
  };
  const Json early = shocked("analysis.capture=true");
  const Json whole = shocked("analysis.capture=false");
  EXPECT_EQ(early["shock"], whole["shock"]);
  EXPECT_LT(early["run"]["steps"], whole["run"]["steps"]);
  for (int i = 0; i < 20; ++i) EXPECT_EQ(early["shock"]["each"][i]["returned"]["count"], i == 4 ? 6 : 15) << i;
}

TEST(Shock, AGridOfSettingsHasAHomeForEach) {
  const Json sweep =
      summary_of(typed("n[i]' = n[i]*(1 - n[i]/K)*(n[i]/K - 0.3)", "n = 200", "method = 'tsit5', t_end = 300",
                       {"samples=2", "indices.i=15", "parameters.K={values=[50,100]}",
                        "shock.add={'n[2]'={values=[-60,-30]}}"}))["sweep"];
  ASSERT_EQ(sweep.size(), 4);
  for (const Json& point : sweep) {
    const Json& at = point["parameters"];
    EXPECT_EQ(point["outcomes"]["returned"]["fraction"], at["K"] == 50 && at["shock.add.n[2]"] == -60 ? 0 : 1) << at;
  }
}

TEST(Shock, EachMemberOfALargeModelComesToRestAtItsOwnPoint) {
  // By t = 30, a cull to 0.31 has brought a patch within 2% of its rest, but not within the solver's resolution.
  for (const char* solver : {"t_end = 30", "t_end = 300, dt = 0.2"}) {
    const Json summary = summary_of(typed("n[i]' = n[i]*(1 - n[i]/K)*(n[i]/K - 0.3)", "n = '2*K'", solver,
                                          {"indices.i=300", "parameters.K={loguniform=[1e-2,1e4]}", "samples=8",
                                           "shock.times={'n[2]'={values=[0.29,0.31,0.9]}}"}));
    EXPECT_EQ(summary["shock"]["members"], 24) << solver;
    for (const int k : {0, 1, 2})
      EXPECT_EQ(summary["sweep"][k]["outcomes"]["returned"]["fraction"], k == 0 ? 0 : 1) << solver;
  }
}

TEST(Shock, AMemberThatIsNearlyBackHasNotReturnedIfASaddleLiesBetween) {
  // Each well at 0 has another at 0.002 beside it, and a kick of 1 ends in that one.
  const Json sweep = summary_of(typed(
      "x[i]' = -k*x[i]*tanh(1e3*x[i] - 1)*tanh(1e3*x[i] - 2)", "x = -1", "t_end = 8",
      {"indices.i=13", "parameters.k={uniform=[1,2]}", "samples=4", "shock.add={'x[2]'={values=[-1,1]}}"}))["sweep"];
  EXPECT_EQ(sweep[0]["outcomes"]["returned"]["fraction"], 1);
  EXPECT_EQ(sweep[1]["outcomes"]["returned"]["fraction"], 0);
}

TEST(Shock, ALargeModelWithATotalReturnsOnlyIfTheShockKeepsIt) {
  const Json summary = summary_of(typed("x[i]' = mean(j, x[j]) - x[i]", "x = 'i/300'", "t_end = 50",
                                        {"indices={i=300,j='i'}", "shock.add={'x[1]'=1,'x[2]'={values=[-1,0]}}"}));
  EXPECT_EQ(summary["sweep"][0]["outcomes"]["returned"]["fraction"], 1);
  EXPECT_EQ(summary["sweep"][1]["outcomes"]["returned"]["fraction"], 0);
  EXPECT_THAT(summary["warnings"].dump(), HasSubstr("one of a line"));
}

TEST(Shock, OscillatorsThatLockAndRotateReturnWithAllTheirAnglesTurned) {
  const Json summary = summary_of(typed("a[i]' = 1 + 0.1*sin(i) + mean(j, sin(a[j] - a[i]))", "a = 0", "t_end = 100",
                                        {"indices={i=14,j='i'}", "angles=['a']", "shock={each='i',add={a=2}}"}));
  EXPECT_EQ(summary["shock"]["returned"]["count"], 14);
}

TEST(Shock, NamesWhatItDoesNotGoWith) {
  const auto refusal = [](const Settings& settings) {
    return complaint([&] { summary_of(typed("x[i]' = 1 - k*x[i]", "x = 0", "t_end = 1", settings)); });
  };
  EXPECT_THAT(refusal({"indices.i=2", "parameters.k=1", "shock.add.y=1"}), HasSubstr("'y' is neither"));
  EXPECT_THAT(refusal({"indices.i=2", "parameters.k=1", "shock={each='i',add={k=1}}"}),
              HasSubstr("no array with the index i"));
  EXPECT_THAT(complaint([] { typed("x' = t - x", "x = 0", "", {"shock.add.x=1"}); }), HasSubstr("Give a t_end"));
}

TEST(Shock, TakesTheAnglesToTurnFreelyOnlyIfTheyDoForEveryMember) {
  // With h = 1, half a turn leads to another well.
  const Json sweep = summary_of(
      typed("a[i]' = -h*sin(2*a[i]) + mean(j, sin(a[j] - a[i]))", "a = 0.1", "t_end = 50",
            {"indices={i=13, j='i'}", "angles=['a']", "parameters.h={values=[0,1]}", "shock.add.a=3.14159"}))["sweep"];
  EXPECT_EQ(sweep[1]["outcomes"]["returned"]["fraction"], 0);
}

}  // namespace
}  // namespace synbasin::test
