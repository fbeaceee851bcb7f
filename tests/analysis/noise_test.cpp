// Stochastic equations, against closed forms.
#include "host/import/import.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Study noisy(const std::string& equations, const std::string& initial, const std::string& solver, int samples,
            Settings settings = {}) {
  settings.insert(settings.begin(), {"noise=['w']", fmt::format("samples={}", samples), "analysis.fates=false"});
  return typed(equations, initial, solver, settings);
}

TEST(Noise, FollowsTheRuleThatIsNamed) {
  for (const auto& [rule, growth] : {std::pair{"ito", 0.1}, {"stratonovich", 0.225}}) {
    const Json summary = summary_of(
        noisy("x' = 0.1*x + 0.5*x*w", "x = 1", "dt = 0.25, t_end = 1", 400'000, {fmt::format("calculus={}", rule)}));
    EXPECT_EQ(summary["noise"]["calculus"], rule);
    EXPECT_NEAR(summary["final"]["x"]["mean"], std::exp(growth), 0.004);
  }
}

TEST(Noise, IsOfSecondOrderWhenNoisesDoNotCommute) {
  // The mean squares of x and y have the rates y^2 and x^2. Euler's method would give 1.383.
  const Json summary = summary_of(noisy("x' = y*w; y' = x*u", "x = 1, y = 0", "dt = 0.25, t_end = 1", 2'000'000,
                                        {"noise=['w','u']", "outcomes.square=x^2", "analysis.reversals=false"}));
  EXPECT_NEAR(summary["outcomes"]["square"]["mean"], std::cosh(1), 0.012);
}

TEST(Noise, CountsWhatHappensBetweenTheSteps) {
  // The logarithm of x is a Brownian motion without drift.
  const Json found = summary_of(
      noisy("x' = 0.3*x*w", "x = 1", "dt = 0.1, t_end = 2", 400'000,
            {"calculus=stratonovich", "outcomes={low='ever(x < 0.7)', top='log(path_max(x))'}"}))["outcomes"];
  EXPECT_NEAR(found["low"]["fraction"], std::erfc(-std::log(0.7) / 0.6), 0.0025);
  EXPECT_NEAR(found["top"]["mean"], 0.6 / std::sqrt(pi), 0.002);
}

TEST(Noise, GivesReversalsTheInverseGaussianLaw) {
  const Json found = reversal_of(
      summary_of(noisy("x' = -1 + 0.5*w; y' = 0", "x = 3, y = 1", "dt = 0.05, t_end = 12", 100'000)), "x", "y");
  EXPECT_NEAR(found["mean"], 2, 0.012);
  EXPECT_NEAR(found["sd"], std::sqrt(0.5), 0.012);
}

TEST(Noise, StopsAtBothEndsOfItsRange) {
  // Kimura's probability that an allele is fixed.
  const Json summary = summary_of(noisy("p' = 0.5*p*(1 - p) + sqrt(p*(1 - p))*w", "p = 0.3", "dt = 0.005, t_end = 15",
                                        20'000, {"outcomes={fixed='p == 1', lost='p == 0'}"}));
  const double fixed = std::expm1(-0.3) / std::expm1(-1);
  EXPECT_NEAR(summary["outcomes"]["fixed"]["fraction"], fixed, 0.012);
  EXPECT_NEAR(summary["outcomes"]["lost"]["fraction"], 1 - fixed, 0.012);
}

TEST(Noise, HopsBetweenWellsAtKramersRate) {
  const Json summary =
      summary_of(noisy("x' = x - x^3 + 0.5*w", "x = -1", "t_end = 80", 32'000, {"analysis.fates=true"}));
  // The Fokker-Planck operator's least eigenvalue, from SciPy, is 2/35.20.
  ASSERT_EQ(summary["occupancy"]["basins"].size(), 2);
  for (const Json& basin : summary["occupancy"]["basins"]) {
    EXPECT_LT(basin["ci95"][0], 35.20);
    EXPECT_GT(basin["ci95"][1], 35.20);
    EXPECT_NEAR(basin["fraction"].back(), 0.5, 0.05);
  }
  EXPECT_NEAR(summary["fates"][0]["fraction"], (1 + std::exp(-160 / 35.20)) / 2, 0.01);
}

TEST(Noise, PassesOverNoPulseHoweverShort) {
  // Each of the first three adds 1, and the last adds 1 in each unit of time.
  const Json end = summary_of(
      noisy("a' = if(abs(t - when) < 0.005, 100, 0); b' = f(t); c' = g(20 - t); d' = 1000*(mod(t, 1) < 0.001) + 1e-9*w",
            "a = 0, b = 0, c = 0, d = 0", "dt = 0.8, t_end = 20", 37,
            {"parameters.when={uniform=[1,19]}", "data.f={at=[0,5.01,5.012,5.014,20], values=[0,0,500,0,0]}",
             "data.g={at=[0,3,3.001,20], values=[0,1000,0,0], interpolate='previous'}"}))["final"];
  for (const auto& [name, total] : {std::pair{"a", 1}, {"b", 1}, {"c", 1}, {"d", 20}}) {
    for (const char* side : {"min", "max"}) EXPECT_NEAR(end[name][side], total, 1e-6) << name;
  }
}

TEST(Noise, HasTheFatesThatAPulseOrARampLeaves) {
  // The first two carry every member over to 1, and the last tips the wells until only that at 2 is left.
  for (const auto& [forcing, rest] :
       {std::pair{"2*(t > 5 and t < 8)", 1}, {"2*exp(-(t - 5)^2/4)", 1}, {"3 + 3*tanh(t - 5)", 2}}) {
    const Json fate = only_fate(noisy(fmt::format("x' = x - x^3 + {} + 0.05*w", forcing), "x = -1",
                                      "dt = 0.05, t_end = 12", 50, {"analysis.fates=true"}));
    EXPECT_NEAR(fate["state"]["x"].get<double>(), rest, 1e-9) << forcing;
  }
}

TEST(Noise, GetsAStepThatResolvesABurst) {
  const char* burst = "x' = if(t > 5.003 and t < 5.023, 10, 0)*w";
  EXPECT_NEAR(summary_of(noisy(burst, "x = 0", "t_end = 10", 4000))["final"]["x"]["sd"], std::sqrt(2), 0.08);
  EXPECT_THAT(noisy(burst, "x = 0", "t_end = 10, dt = 0.1", 1).internal().warnings,
              ::testing::Contains(HasSubstr("twice within 0.02")));
}

// Within four standard errors.
void expect_mean(const Json& found, double exact) {
  const bool is_share = found.contains("fraction");
  const double sd = is_share ? std::sqrt(exact * (1 - exact)) : found["sd"].get<double>();
  EXPECT_NEAR(found[is_share ? "fraction" : "mean"], exact, 4 * sd / std::sqrt(found["members"].get<double>()));
}

TEST(Noise, LeavesAWallThatTheDriftPushesItFrom) {
  // The stationary law is a gamma of shape 0.08 and scale 0.5, which has 0.7608 below 0.01 (SciPy).
  const Json summary = summary_of(noisy("x' = 0.04 - x + sqrt(x)*w", "x = 0.04", "t_end = 10", 20'000,
                                        {"outcomes={level='x', low='x < 0.01', gone='x <= 0'}"}));
  expect_mean(summary["outcomes"]["level"], 0.04);
  expect_mean(summary["outcomes"]["low"], 0.7608);
  EXPECT_EQ(summary["outcomes"]["gone"]["fraction"], 0);
  EXPECT_THAT(summary["audit"]["biases"], ::testing::IsEmpty());
}

TEST(Noise, KeepsTheExtinctExtinct) {
  // Feller's branching diffusion has died out by the time t with the chance exp(-2 x / t).
  const Json found = summary_of(noisy("x' = sqrt(x)*w", "x = 1", "t_end = 2", 20'000,
                                      {"outcomes={once='ever(x <= 0)', still='x <= 0'}"}))["outcomes"];
  expect_mean(found["once"], std::exp(-1));
  EXPECT_EQ(found["once"]["fraction"], found["still"]["fraction"]);
}

TEST(Noise, StaysOnItsSideOfAPole) {
  // A Bessel process of three dimensions.
  const Json found = summary_of(
      noisy("x' = 1/x + w", "x = 0.1", "t_end = 1", 10'000, {"outcomes={square='x^2', crossed='x < 0'}"}))["outcomes"];
  expect_mean(found["square"], 3.01);
  EXPECT_EQ(found["crossed"]["fraction"], 0);
}

TEST(Noise, IsTurnedBackByAPoleThatItTouches) {
  // A Bessel process of one and a half dimensions.
  expect_mean(
      summary_of(noisy("x' = 0.25/x + w", "x = 0.2", "t_end = 1", 2000, {"outcomes.square=x^2"}))["outcomes"]["square"],
      1.54);
}

TEST(Noise, IsStableUnderAStiffDrift) {
  // The stationary density is as exp(-500 x^4).
  const Json cubic = summary_of(noisy("x' = -1000*x^3 + w", "x = 3", "t_end = 1", 10'000, {"outcomes.square=x^2"}));
  expect_mean(cubic["outcomes"]["square"], std::tgamma(0.75) / std::tgamma(0.25) / std::sqrt(500));
  const Json mixed = summary_of(noisy("x' = -k*x + sqrt(2*k)*w", "x = 0", "t_end = 1", 4000,
                                      {"parameters.k={loguniform=[10,3000]}", "outcomes.square=x^2"}));
  expect_mean(mixed["outcomes"]["square"], 1);
}

TEST(Noise, PinsABridgeAtItsEnd) {
  const Json summary =
      summary_of(noisy("x' = (2 - x)/(1 - t) + w", "x = 0", "t_end = 1", 4000, {"outcomes.half=value_at(x, 0.5)"}));
  EXPECT_NEAR(summary["final"]["x"]["mean"], 2, 0.01);
  EXPECT_LT(summary["final"]["x"]["sd"], 0.05);
  EXPECT_NEAR(summary["outcomes"]["half"]["sd"], 0.5, 0.025);
}

TEST(Noise, HasFatesWhenItsStrengthIsASeries) {
  const Json fate = only_fate(noisy("x' = 1 - x + s(t)*w", "x = 0", "t_end = 3", 50,
                                    {"analysis.fates=true", "data.s={at=[0,3], values=[1,2]}"}));
  EXPECT_NEAR(fate["state"]["x"].get<double>(), 1, 1e-6);
}

TEST(Noise, IsAuditedByDynkinsFormula) {
  const auto biases = [](const char* solver) {
    return summary_of(noisy("x' = -2*x + w", "x = 0", solver, 20'000))["audit"]["biases"];
  };
  EXPECT_THAT(biases("t_end = 10, dt = 1"), ::testing::Not(::testing::IsEmpty()));
  EXPECT_THAT(biases("t_end = 10, dt = 0.02"), ::testing::IsEmpty());
}

TEST(Noise, HasAnElementForEachValueOfAnIndex) {
  const Json found = summary_of(noisy("x[i]' = w[i]", "x = 0", "dt = 0.5, t_end = 1", 2000,
                                      {"indices.i=16", "noise=['w[i]']", "outcomes.level=mean(i, x[i])"}))["outcomes"];
  EXPECT_NEAR(found["level"]["sd"], 0.25, 0.015);
}

TEST(Noise, BelongsToTheMemberAndToItsName) {
  const auto study = [](const char* names) { return noisy("x' = -x + w", "x = 0", "dt = 0.1, t_end = 3", 1, {names}); };
  const double end = summary_of(study("noise=['w']"))["final"]["x"]["mean"];
  EXPECT_NE(end, 0);
  EXPECT_EQ(numbers_of(trace(study("noise=['w']")), "series", "x").back(), end);
  EXPECT_EQ(summary_of(study("noise=['other','w']"))["final"]["x"]["mean"], end);
}

TEST(Noise, RefusesByName) {
  const auto with = [](const char* rate, const Settings& settings) {
    return complaint([&] { noisy(rate, "x = 1", "dt = 0.1, t_end = 1", 1, settings); });
  };
  EXPECT_THAT(with("x' = w^2", {}), HasSubstr("not linear in the noise w"));
  EXPECT_THAT(with("x' = w", {"solver.method=tsit5"}), HasSubstr("method does not go with noise"));
  EXPECT_THAT(with("x' = w", {"outcomes.late=w"}), HasSubstr("reads a noise"));
}

TEST(Noise, IsReadFromXppaut) {
  const Study study = Study::parse(read_xppaut("wiener w\nx'=2*w\n@ total=4,dt=0.5\n", "m.ode").to_study(),
                                   {"samples=40000", "analysis.fates=false"});
  EXPECT_NEAR(summary_of(study)["final"]["x"]["sd"], 4, 0.05);
}

}  // namespace
}  // namespace synbasin::test
