// Telling attractors apart, however alike or many they are.
#include <cmath>
#include <random>
#include <set>

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const char* const whole_turn = R"({ uniform = ["-pi", "pi"] })";

Json phase_fates(const std::string& equations, const std::string& angles, const Settings& more = {}) {
  Settings all{"samples=600"};
  std::vector<std::string> names;
  for (const char name : angles) {
    names.push_back(fmt::format("'{}'", name));
    all.push_back(fmt::format("initial.{}={}", name, whole_turn));
  }
  all.push_back(fmt::format("angles=[{}]", fmt::join(names, ",")));
  all.insert(all.end(), more.begin(), more.end());
  return summary_of(typed(equations, "", "dt = 0.05, t_end = 400", all))["fates"];
}

TEST(Phases, InPhaseAndAntiphaseAreTwoFates) {
  // The second pair is locked two to one, at two phases half a turn apart.
  for (const char* equations : {"a' = 1 + sin(2*(b - a)) + sin(a)/9; b' = 1 + sin(2*(a - b)) + sin(b)/9",
                                "a' = 1 + sin(a)/9; b' = 2 + sin(2*(2*a - b))"}) {
    const Json fates = phase_fates(equations, "ab");
    ASSERT_EQ(fates.size(), 2) << equations << fates;
    EXPECT_NEAR(fates[0]["fraction"], 0.5, 0.08);
  }
}

TEST(Phases, AgainstAForcingTellCyclesApart) {
  EXPECT_EQ(phase_fates("a' = 1 + sin(3*(t - a))", "a", {"forcing_period=2*pi"}).size(), 3);
}

TEST(Phases, EachTwistOfARingIsAFate) {
  // A twist q of a ring of 5 is stable if cos(2 pi q / 5) > 0: so for -1, 0 and 1.
  const std::string names = "abcde";
  std::string equations;
  for (int k = 0; k < 5; ++k) {
    equations += fmt::format("{0}' = 1 + sin({0})/50 + sin({1} - {0}) + sin({2} - {0});", names[k], names[(k + 1) % 5],
                             names[(k + 4) % 5]);
  }
  const Json fates = phase_fates(equations, names);
  EXPECT_EQ(std::ranges::count_if(fates, [](const Json& fate) { return fate["kind"] == "cycle"; }), 3) << fates;
}

TEST(Identity, ConcentricCyclesOfOnePeriodAreTwo) {
  // The radius has stable values at 1 and 1.05.
  const Json fates =
      summary_of(typed("r = sqrt(x^2 + y^2); g = -200*(r - 1)*(r - 1.025)*(r - 1.05); x' = g*x - y; y' = g*y + x",
                       "x = { uniform = [0.95, 1.1] }, y = 0", "dt = 0.02, t_end = 400", {"samples=400"}))["fates"];
  ASSERT_EQ(fates.size(), 2) << fates;
  EXPECT_NEAR(std::abs(fates[0]["max"]["x"].get<double>() - fates[1]["max"]["x"].get<double>()), 0.05, 1e-3);
}

TEST(ManyAttractors, EachHasItsFateUpToTheLimit) {
  const int side = 363;  // its square is just past the limit
  const std::string axis = fmt::format(R"({{ grid = [0.5, "0.5 + 2*pi*{}", {}] }})", side - 1, side);
  Options options;
  options.backend = Backend::cpu;
  const Result result = run(typed("x' = -sin(x); y' = -sin(y)", fmt::format("x = {0}, y = {0}", axis),
                                  "dt = 0.2, t_end = 100", {"analysis.reversals=false", "analysis.audit=false"}),
                            options);
  const Numbers& xs = numbers_of(result, "fates", "mean_x");
  const Numbers& ys = numbers_of(result, "fates", "mean_y");
  ASSERT_EQ(xs.size(), 131'072 + 1);
  double worst = 0;
  for (int k = 0; k < 131'072; ++k)
    worst += std::abs(xs[k] / (2 * pi) - std::floor(k / double{side})) + std::abs(ys[k] / (2 * pi) - k % side);
  EXPECT_LT(worst, 1e-6);
  EXPECT_TRUE(std::isnan(xs.back()));
  EXPECT_EQ(numbers_of(result, "fates", "count").back(), side * side - 131'072);
  EXPECT_THAT(result.warnings, testing::Contains(HasSubstr("131,072")));
}

TEST(ManyAttractors, ACurveOfEquilibriaShowsOnlyAStateThatIsOne) {
  const Json fates = summary_of(typed("g = 1 - x^2 - y^2; x' = g*x*(2 + x*y); y' = g*y*(2 + x^2)",
                                      "x = { uniform = [-1, 1] }, y = { uniform = [-1, 1] }", "dt = 0.02, t_end = 100",
                                      {"samples=2000"}))["fates"];
  ASSERT_LT(fates.size(), 300);
  for (const Json& fate : fates_of_kind({{"fates", fates}}, "equilibrium"))
    EXPECT_NEAR(std::hypot(fate["state"]["x"].get<double>(), fate["state"]["y"].get<double>()), 1, 1e-6);
}

TEST(Catalog, ItsTreeFindsWhatAScanFinds) {
  const Study study = typed("x' = -x; y' = -y", "x = 1, y = 1", "dt = 0.1, t_end = 1");
  const kernels::RecordShape shape{2, 2};
  Catalog catalog(study.internal(), Sweep(study.internal()), shape);
  std::mt19937 random(7);
  std::uniform_real_distribution<double> unit;
  for (u64 member = 0; member < 4000; ++member) {
    Numbers row(shape.size());
    const kernels::Record record{row.data(), shape};
    for (int i = 0; i < 2; ++i) {
      // One in order, as on a grid.
      record.low()[i] = record.high()[i] = record.point()[i] =
          i == 0 ? static_cast<double>(member) / 4000 : unit(random);
      record.error()[i] = 0.02 * unit(random) * unit(random);
    }
    int expected = kernels::unmatched;
    for (int e = static_cast<int>(catalog.size()); e-- > 0;)
      expected = may_match(catalog.view(), e, record.read(), 1) ? e : expected;
    ASSERT_EQ(label(catalog.view(), record.read(), member), expected);
    if (expected == kernels::unmatched) catalog.found(record.read(), member, kernels::Match::attractor);
  }
  EXPECT_THAT(catalog.size(), testing::AllOf(testing::Gt(1000), testing::Lt(3500)));
}

const char* const roessler = "x' = -y - z; y' = x + a*y; z' = 0.2 + z*(x - c)";

TEST(VaryingParameters, APlaneOfSingleMembersIsASweep) {
  const Json summary = summary_of(
      typed(roessler, "x = 1, y = 1, z = 0", "dt = 0.02, t_end = 4000",
            {"parameters.a={values=[0.19,0.2]}", "parameters.c={values=[2.5,3.5,4]}", "analysis.reversals=false"}));
  const Numbers periods{5.749, 11.545, 23.177};  // SciPy's DOP853
  std::set<int> ids;
  for (int k = 0; k < 3; ++k) {
    const Json& fate = summary["sweep"][3 + k]["fates"][0];
    EXPECT_NEAR(fate["period"], periods[k], 0.01);
    ids.insert(fate["id"].get<int>());
  }
  EXPECT_EQ(ids.size(), 3);
}

TEST(VaryingParameters, DrawnOnesDoNotMergeDoubledPeriods) {
  const Json summary = summary_of(
      typed(roessler, "x = 1, y = 1, z = 0", "dt = 0.02, t_end = 3000",
            {"samples=100", "parameters.a=0.2", "parameters.c={uniform=[2.5,4]}", "analysis.reversals=false"}));
  const std::vector<Json> cycles = fates_of_kind(summary, "cycle");
  EXPECT_GE(cycles.size(), 3);
  for (const Json& fate : cycles) EXPECT_LT(fate["max"]["period"], 1.1 * fate["min"]["period"].get<double>());
}

TEST(VaryingParameters, NoMemberVouchesForAnothersChaos) {
  // The attractor is born at rho = 24.06, so 29.7% have one. Just below that, transients outlast any run.
  const Json summary = summary_of(typed(
      "x' = 10*(y - x); y' = x*(rho - z) - y; z' = x*y - 8/3*z",
      "x = { uniform = [-20, 20] }, y = { uniform = [-20, 20] }, z = { uniform = [-20, 20] }", "dt = 0.01, t_end = 300",
      {"samples=2048", "sampler=sobol", "parameters.rho={uniform=[10,30]}", "analysis.reversals=false"}));
  EXPECT_NEAR(share_of_kind(summary, "chaotic"), 0.297, 0.015);
  for (const Json& fate : fates_of_kind(summary, "chaotic")) EXPECT_THAT(fate["note"], HasSubstr("upper bound"));
}

TEST(Sweeps, ARotationKeepsItsIdAtCoarseSteps) {
  const Json summary =
      summary_of(typed("theta' = v; v' = -0.1*v + torque - sin(theta)",
                       fmt::format("theta = {}, v = {{ uniform = [-10, 10] }}", whole_turn), "dt = 0.05, t_end = 1000",
                       {"samples=200", "angles=['theta']", "parameters.torque={values=[0.26,0.51,0.76]}"}));
  EXPECT_EQ(fates_of_kind(summary, "cycle").size(), 1);
  EXPECT_EQ(fates_of_kind(summary, "equilibrium").size(), 1);
}

TEST(Sweeps, AnEquilibriumKeepsItsIdWhenItMovesPastItsNeighbour) {
  // With an event it is carried by integration, and not by Newton's method.
  for (const char* events : {"events=[]", "events=[{when='x > 100',set={x=0}}]"}) {
    const Json summary =
        summary_of(typed("x' = (x - mu) - (x - mu)^3", R"(x = { uniform = ["mu - 1", "mu + 1"] })",
                         "dt = 0.05, t_end = 100", {"samples=20", "parameters.mu={values=[0,2,4]}", events}));
    ASSERT_EQ(summary["fates"].size(), 2) << events;
    std::map<int, std::set<bool>> sides;
    for (const Json& point : summary["sweep"]) {
      for (const Json& fate : point["fates"]) sides[fate["id"]].insert(fate["state"]["x"] > point["parameters"]["mu"]);
    }
    for (const auto& [id, seen] : sides) EXPECT_EQ(seen.size(), 1) << id;
  }
}

TEST(ShortSteps, BiasNoExponent) {
  const Json fates = summary_of(typed("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z",
                                      "x = { uniform = [1, 10] }, y = 1, z = 1", "dt = 0.0004, t_end = 400",
                                      {"samples=8", "analysis.reversals=false", "analysis.audit=false"}))["fates"];
  EXPECT_NEAR(fates[0]["lyapunov"], 0.9056, 0.012);  // Viswanath (1998)
}

TEST(Identity, AnEquilibriumIsFollowedOverManyDecades) {
  const Json fates = summary_of(
      typed("x' = c - x", "x = 0", "t_end = 100", {"samples=500", "parameters.c={loguniform=[1e-9,1e9]}"}))["fates"];
  ASSERT_EQ(fates.size(), 1);
  EXPECT_FALSE(fates[0].contains("merged"));
}

}  // namespace
}  // namespace synbasin::test
