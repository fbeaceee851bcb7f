#include <cmath>
#include <set>

#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const char* const wells = "x' = mu + x - x^3";

// Two circles of radius 1 about x = -2 and x = 2, with period 2 pi / w.
const char* const twin_cycles = "u = x - 2*c; g = 1 - u^2 - y^2; c' = c - c^3; x' = u*g - w*y; y' = y*g + w*u";

TEST(Attractors, ARotatingPendulumHasTwo) {
  for (const char* solver : {"solver={dt=0.05,t_end=1000}", "solver={dt=0.05,t_end=1000,precision=\"single\"}",
                             "solver={method=\"tsit5\",t_end=1000}"}) {
    const Json summary =
        summary_of(stored("pendulum", {"samples=4000", R"(initial.theta={uniform=["-3*pi","3*pi"]})", solver}));
    ASSERT_EQ(fates_of_kind(summary, "cycle").size(), 1) << solver;
    ASSERT_EQ(fates_of_kind(summary, "equilibrium").size(), 1) << solver;
    EXPECT_NEAR(fates_of_kind(summary, "equilibrium")[0]["state"]["theta"], pi / 6, 1e-12);
    EXPECT_EQ(fates_of_kind(summary, "cycle")[0]["turns"]["theta"], 1);
    EXPECT_NEAR(share_of_kind(summary, "equilibrium"), 0.152, 0.02);
    EXPECT_GT(share_of_kind(summary, "equilibrium") + share_of_kind(summary, "cycle"), 0.998);
  }
}

TEST(Attractors, ARestAtHalfATurnIsOne) {
  EXPECT_EQ(summary_of(typed("a' = sin(a)", "a = { uniform = [-9, 9] }", "dt = 0.1, t_end = 100",
                             {"samples=500", "angles=[\"a\"]"}))["fates"]
                .size(),
            1);
}

TEST(Attractors, ForcedCyclesAreToldApartButNotTheirPhases) {
  for (const char* method : {"solver.method=rk4", "solver.method=tsit5"}) {
    std::multiset<int> periods;
    for (const Json& fate : fates_of_kind(summary_of(stored("duffing", {"samples=3000", method})), "cycle"))
      periods.insert(fate["forcing_periods"].get<int>());
    EXPECT_THAT(periods, ElementsAre(1, 1, 2, 2, 3)) << method;
  }
}

TEST(Attractors, AForcedSystemCanRest) {
  const Json summary =
      summary_of(typed("x' = v; v' = -0.3*v - (1 + 0.1*cos(5*t))*x", "x = { uniform = [-1, 1] }, v = 0",
                       "dt = 0.05, t_end = 400", {"samples=100", "forcing_period=2*pi/5"}));
  ASSERT_EQ(summary["fates"].size(), 1) << summary["fates"];
  EXPECT_EQ(summary["fates"][0]["state"]["x"], 0);
}

TEST(Attractors, FalseClaimsOfPeriodicityAreRefused) {
  EXPECT_THAT(complaint([] { stored("duffing", {"forcing_period=6.28"}); }), HasSubstr("do not repeat"));
  EXPECT_THAT(complaint([] { stored("duffing", {"angles=[\"x\"]"}); }), HasSubstr("not an angle"));
  // Tiny, hidden behind a larger term, NaN at the start, and a switch that comes seldom.
  for (const char* rate : {"1e-12*(cos(t) - x)", "1e9*(sin(2*pi*t/5) - x) + cos(t)", "log(x - 3) + cos(t)",
                           "sin(2*pi*t/5) + if(mod(t, 83) > 70, 1, 0)"}) {
    EXPECT_THAT(
        complaint([&] { typed(fmt::format("x' = {}", rate), "x = 0", "dt = 0.1, t_end = 100", {"forcing_period=5"}); }),
        HasSubstr("do not repeat"))
        << rate;
  }
  EXPECT_THAT(complaint([] { typed("a' = -1e-15*a", "a = 1", "dt = 0.1, t_end = 1", {"angles=['a']"}); }),
              HasSubstr("not an angle"));
}

Study lorenz_box(double rho, double t_end) {
  return typed("x' = 10*(y - x); y' = x*(rho - z) - y; z' = x*y - 8/3*z",
               "x = { uniform = [-20, 20] }, y = { uniform = [-20, 20] }, z = { uniform = [0, 40] }",
               fmt::format("dt = 0.01, t_end = {}", t_end),
               {"samples=1000", fmt::format("parameters.rho={{values=[{}]}}", rho)});
}

TEST(Attractors, OneChaoticAttractorIsOneFate) {
  const std::vector<Json> chaos = fates_of_kind(summary_of(lorenz_box(28, 300)), "chaotic");
  ASSERT_EQ(chaos.size(), 1);
  EXPECT_GT(chaos[0]["fraction"], 0.99);
  EXPECT_NEAR(chaos[0]["lyapunov"], 0.9056, 0.02);  // Viswanath (1998)
}

TEST(Attractors, AChaoticTransientIsNone) {
  // Below rho = 24.06 every start ends at a point, here after some hundreds of time units.
  EXPECT_EQ(share_of_kind(summary_of(lorenz_box(23, 100)), "chaotic"), 0);
}

TEST(Attractors, MirrorChaoticAttractorsAreTwo) {
  const std::vector<Json> chaos = fates_of_kind(summary_of(stored("broken-butterfly", {"samples=2000"})), "chaotic");
  ASSERT_EQ(chaos.size(), 2);
  EXPECT_NEAR(chaos[0]["mean"]["x"], -chaos[1]["mean"]["x"].get<double>(), 0.01);
  for (const Json& fate : chaos) EXPECT_NEAR(fate["fraction"], 0.089, 0.025);
}

TEST(Attractors, APointACycleAndChaosCoexist) {
  const Json summary = summary_of(stored("lorenz84", {"samples=3000"}));
  for (const auto& [kind, share] : {std::pair{"equilibrium", 0.637}, {"cycle", 0.181}, {"chaotic", 0.181}}) {
    ASSERT_EQ(fates_of_kind(summary, kind).size(), 1) << kind;
    EXPECT_NEAR(share_of_kind(summary, kind), share, 0.03);
  }
}

TEST(Attractors, CyclesOfOnePeriodAndMeanArePrintedWithTheirRanges) {
  const ScratchFolder folder;
  write_bytes(folder.path() / "circles.toml", R"(
equations = "r = hypot(x, y); g = (1 - r)*(r - 2)*(r - 3); x' = g*x - y; y' = g*y + x"
initial = { x = { values = [0.5, 2.5] }, y = 0 }
solver = { dt = 0.02, t_end = 200 })");
  const Outcome done = run_cli({"run", folder.path() / "circles.toml", "-o", folder.path() / "out", "--no-report"});
  EXPECT_THAT(done.out, HasSubstr("x from -1 to 1"));
  EXPECT_THAT(done.out, HasSubstr("x from -3 to 3"));
}

TEST(Attractors, TheEndOfACascadeIsNoTorus) {
  // Rossler's system has no torus. Here its doublings accumulate, and its exponent is near zero.
  const Json summary = summary_of(typed("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c)", "x = 1, y = 1, z = 0",
                                        "dt = 0.03, t_end = 2000", {"parameters.c={grid=[4.19,4.22,16]}"}));
  EXPECT_EQ(share_of_kind(summary, "quasiperiodic"), 0);
  EXPECT_THAT(summary["fates"].dump(), HasSubstr("a few spots"));
}

TEST(Attractors, ATorusAttractsOrIsNeutral) {
  const auto summary = [](const char* equations) {
    return summary_of(typed(
        equations,
        "x = { uniform = [-1, 1] }, y = { uniform = [-1, 1] }, u = { uniform = [-1, 1] }, v = { uniform = [-1, 1] }",
        "dt = 0.05, t_end = 600", {"samples=100"}));
  };
  const Json torus = summary(
      "g = 1 - x^2 - y^2; h = 1 - u^2 - v^2; x' = g*x - y; y' = g*y + x; u' = h*u - sqrt(2)*v; v' = h*v + sqrt(2)*u");
  ASSERT_EQ(torus["fates"].size(), 1) << torus["fates"];
  EXPECT_EQ(torus["fates"][0]["kind"], "quasiperiodic");
  EXPECT_NEAR(torus["fates"][0]["lyapunov"], 0, 2e-3);
  EXPECT_DOUBLE_EQ(share_of_kind(summary("x' = -y; y' = x; u' = -sqrt(2)*v; v' = sqrt(2)*u"), "undecided"), 1);
}

TEST(MovingAttractors, TwoWellsStayTwoFates) {
  const Json fates = summary_of(typed(wells, "x = { uniform = [-2, 2] }", "dt = 0.05, t_end = 100",
                                      {"samples=20000", "parameters.mu={uniform=[-0.1,0.1]}"}))["fates"];
  ASSERT_EQ(fates.size(), 2);
  for (const Json& fate : fates) {
    EXPECT_NEAR(fate["fraction"], 0.5, 0.012);
    EXPECT_FALSE(fate.contains("merged"));
    EXPECT_NEAR(fate["max"]["x"].get<double>() - fate["min"]["x"].get<double>(), 1.04668 - 0.94565, 1e-3);
  }
}

TEST(MovingAttractors, AreFollowedFurtherThanTheyAreApart) {
  const Json fates =
      summary_of(typed("x' = (x - mu) - (x - mu)^3", R"(x = { uniform = ["mu - 0.5", "mu + 1.5"] })",
                       "dt = 0.05, t_end = 100", {"samples=5000", "parameters.mu={uniform=[-5,5]}"}))["fates"];
  ASSERT_EQ(fates.size(), 2);
  EXPECT_NEAR(std::min(fates[0]["fraction"], fates[1]["fraction"]), 0.25, 0.02);
}

TEST(MovingAttractors, OneThatDoesNotReachTheCentreIsMerged) {
  const Json fates = summary_of(typed(wells, "x = { uniform = [-2, 2] }", "dt = 0.05, t_end = 1000",
                                      {"samples=2000", "parameters.mu={uniform=[0,1.2]}"}))["fates"];
  ASSERT_EQ(fates.size(), 2);
  for (const Json& fate : fates) EXPECT_EQ(fate.contains("merged"), fate["state"]["x"] < 0);
}

TEST(MovingAttractors, CoexistenceThatEndsBeforeTheCentreIsOneMergedFate) {
  // At the centre the prey N1 is washed out.
  const Json summary = summary_of(stored("papers/hari-prasad-2012/million", {"samples=30000"}));
  for (const Json& fate : fates_of_kind(summary, "equilibrium"))
    EXPECT_EQ(fate.contains("merged"), fate["survivors"] != Json({"N2", "N3", "N4"})) << fate;
}

TEST(MovingAttractors, TwinCyclesStayTwoFates) {
  for (const char* w : {"{uniform=[1,2]}", "{grid=[1,2,5]}"}) {
    const Json fates =
        summary_of(typed(twin_cycles, "c = { uniform = [-1, 1] }, x = { uniform = [-1, 1] }, y = 0.5",
                         "dt = 0.02, t_end = 400", {"samples=200", fmt::format("parameters.w={}", w)}))["fates"];
    ASSERT_EQ(fates.size(), 2) << fates;
    for (const Json& fate : fates) {
      EXPECT_FALSE(fate.contains("merged"));
      EXPECT_NEAR(fate["min"]["period"], pi, 0.1);
      EXPECT_NEAR(fate["max"]["period"], 2 * pi, 0.2);
    }
  }
}

TEST(Sweeps, EachWellKeepsItsId) {
  for (const char* rate : {"parameters.k=1", "parameters.k={uniform=[0.5,2]}"}) {
    const Json summary =
        summary_of(typed("x' = k*(mu + x - x^3)", "x = { uniform = [-2, 2] }", "dt = 0.02, t_end = 300",
                         {"samples=100", "parameters.mu={grid=[-1,1,41]}", rate}));
    ASSERT_EQ(summary["fates"].size(), 2) << summary["fates"];
    for (const Json& point : summary["sweep"]) {
      EXPECT_EQ(point["fates"].size(), std::abs(point["parameters"]["mu"].get<double>()) < 0.3849 ? 2 : 1);
      for (const Json& fate : point["fates"]) EXPECT_EQ(fate["id"], fate["state"]["x"] > 0 ? 1 : 0);
    }
  }
}

TEST(Sweeps, CarryOnWhereNoAttractorIsLeft) {
  const Json sweep = summary_of(typed("x' = mu + x^2", "x = { uniform = [-2, 0] }", "dt = 0.01, t_end = 100",
                                      {"samples=20", "parameters.mu={grid=[-1,1,10]}"}))["sweep"];
  ASSERT_EQ(sweep.size(), 10);
  for (const Json& point : sweep)
    EXPECT_EQ(share_of_kind(point, point["parameters"]["mu"] < 0 ? "equilibrium" : "diverged"), 1);
}

}  // namespace
}  // namespace synbasin::test
