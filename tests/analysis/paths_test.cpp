// Impacts, and outcomes of the whole path. Expected values are closed forms.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

using ::testing::HasSubstr;

TEST(Impacts, EndInRestAgainstAStopAnywhere) {
  for (const char* stop : {"parameters.s={values=[0]}", "parameters.s={values=[1000]}"}) {
    const Json fate =
        only_fate(typed("x' = v; v' = -9.8; y' = 1 - y", R"(x = { uniform = ["s + 1", "s + 2"] }, v = 0, y = 0)", "",
                        {"samples=16", stop, R"(events=[{when="x < s and v < 0", set={v="-0.7*v"}}])"}));
    EXPECT_NEAR(std::remainder(fate["state"]["x"].get<double>(), 1000), 0, 1e-8);
    EXPECT_NEAR(fate["state"]["y"], 1, 1e-6);
    EXPECT_EQ(fate["stable"], true);
  }
}

TEST(Impacts, RestEndsWhenTheForcePullsAway) {
  // It rests well before t = 20, and is then (t - 20)^3 / 60 off the stop.
  for (const char* solver : {"t_end = 23", "dt = 0.01, t_end = 23"}) {
    const Json trace = trace_of(typed("x' = v; v' = 2 - t/10", "x = 4, v = 0", solver,
                                      {"analysis.fates=false", R"(events=[{when="x > 5", set={v="-0.5*v"}}])"}));
    EXPECT_NEAR(trace["final"]["x"], 5 - 27.0 / 60, 1e-6) << solver;
  }
}

TEST(UsedUp, AQuotientTakesItsLimit) {
  const Json trace = trace_of(
      typed("r = m^(1/3); m' = -r^2*(1/r); v' = r^2*(1/r)", "m = 1, v = 0", "t_end = 3", {"analysis.fates=false"}));
  EXPECT_NEAR(trace["final"]["v"], 1, 1e-6);
}

TEST(PathOutcomes, CountWhatHappenedBeforeDiverging) {
  // From 2, x passes 10 at log(27 / 11) / 2.
  const Json outcomes = summary_of(
      typed("x' = x^2 - 1", "x = 2", "dt = 0.001, t_end = 5",
            {"outcomes.when=first_time(x > 10)", "outcomes.fell=ever(not x > 0)", "outcomes.last=x > 0"}))["outcomes"];
  EXPECT_NEAR(outcomes["when"]["mean"], std::log(27.0 / 11) / 2, 1e-7);
  EXPECT_EQ(outcomes["fell"]["count"], 0);
  EXPECT_EQ(outcomes["last"]["members"], 0);
}

TEST(PathOutcomes, ReadTheTurnsOfAnAngle) {
  const Json summary = summary_of(typed("a' = 2", "a = 1", "t_end = 10",
                                        {"angles=['a']", "analysis.fates=false", "outcomes.far=unwrapped(a)",
                                         "outcomes.lap=first_time(unwrapped(a) > 7)", "outcomes.never=ever(a > 4)"}));
  EXPECT_NEAR(summary["outcomes"]["far"]["mean"], 21, 1e-9);
  EXPECT_NEAR(summary["outcomes"]["lap"]["mean"], 3, 1e-7);
  EXPECT_THAT(summary["warnings"].dump(), HasSubstr("unwrapped(a)"));
}

TEST(Figures, AGridOfStartsIsASweepAndAMeanHasAnInterval) {
  const Json summary = summary_of(
      typed("x' = -x", R"(x = { uniform = ["k", "k + 1"] })", "t_end = 1",
            {"samples=1000", "analysis.fates=false", "parameters.k={values=[0,5]}", "outcomes.first=x*exp(1)"}));
  const Json interval = summary["sweep"][1]["outcomes"]["first"]["ci95"];
  EXPECT_NEAR(interval[0], 5.5, 0.05);
  EXPECT_NEAR(interval[1].get<double>() - interval[0].get<double>(), 2 * 1.96 / std::sqrt(12'000), 2e-3);
}

TEST(Figures, WhetherAPairReversesIsApartFromWhen) {
  // It reverses only if a > 0.3, and then at 1 / b.
  const Study study =
      typed("x' = -if(a > 0.3, b, 0); y' = 0", "x = 2, y = 1", "dt = 0.1, t_end = 50",
            {"samples=2048", "analysis.fates=false", "parameters.a={uniform=[0,1]}", "parameters.b={uniform=[1,2]}"});
  const Json found = Json::parse(sensitivity(study, "reversal:x,y").json);
  EXPECT_NEAR(found["indices"][0]["total"], 0, 1e-9);
  EXPECT_NEAR(found["indices"][1]["total"], 1, 0.1);
  EXPECT_NEAR(found["whether"]["indices"][0]["total"], 1, 0.1);
  EXPECT_NEAR(found["whether"]["indices"][1]["total"], 0, 1e-9);
}

// Every pair of choices is in some row.
struct Choices {
  const char* method;
  bool single, fates, switches, events, outcomes, bands, reversals;
};

class Pairwise : public ::testing::TestWithParam<Choices> {};

// x decays from 1, twice as fast after t = 1 with switches, and is doubled at t = 2 with events. y is 0.5.
TEST_P(Pairwise, MeetsTheClosedForm) {
  const Choices& c = GetParam();
  const auto x_at = [&](double t) {
    return std::exp(-t - (c.switches ? std::max(t - 1, 0.0) : 0)) * (c.events && t >= 2 ? 2 : 1);
  };
  Settings settings{fmt::format("analysis.fates={}", c.fates), fmt::format("analysis.reversals={}", c.reversals),
                    fmt::format("solver.method={}", c.method), c.single ? "solver.precision=single" : "seed=1"};
  if (c.method == std::string("rk4")) settings.emplace_back("solver.dt=0.03");
  if (c.events) settings.emplace_back(R"(events=[{at=2, set={x="2*x"}}])");
  if (c.bands) settings.emplace_back("analysis.bands=11");
  if (c.outcomes)
    settings.insert(settings.end(), {"outcomes.late=path_max(if(t > 2.5 and t < 2.51, x, 0))",
                                     "outcomes.wave=first_time(t*sin(pi*t) > 12.4*sin(pi*12.4))"});
  const Json summary = summary_of(typed(std::string("y' = 0.5 - y; x' = -x*") + (c.switches ? "if(t > 1, 2, 1)" : "1"),
                                        "x = 1, y = 0.5", "t_end = 30", settings));
  const double tolerance = c.single ? 2e-4 : 2e-6;
  EXPECT_NE(summary["audit"]["verdict"], "inaccurate") << summary["audit"];
  if (c.fates) {
    EXPECT_NEAR(summary["fates"][0]["state"]["x"], 0, tolerance);
  }
  if (c.reversals) {
    EXPECT_NEAR(reversal_of(summary, "x", "y")["mean"], std::log(2), tolerance);
  }
  if (c.bands) {
    EXPECT_NEAR(summary["bands"]["variables"]["x"]["mean"][1], x_at(3), tolerance);
  }
  if (!c.outcomes) return;
  EXPECT_NEAR(summary["outcomes"]["late"]["mean"], x_at(2.5), tolerance);
  EXPECT_NEAR(summary["outcomes"]["wave"]["mean"], 12.4, tolerance);
}

// Each method has a row and its opposite. No two of the other columns are the same or opposite in all rows.
std::vector<Choices> rows_of_choices() {
  std::vector<Choices> rows;
  for (const auto& [method, bits] : {std::pair{"rk4", 0b1111111},
                                     {"tsit5", 0b1010101},
                                     {"taylor", 0b1100110},
                                     {"rosenbrock", 0b1111000},
                                     {"auto", 0b1001011}}) {
    for (const int row : {bits, ~bits}) {
      const auto has = [&](int k) { return (row >> k & 1) != 0; };
      rows.push_back({method, has(0), has(1), has(2), has(3), has(4), has(5), has(6)});
    }
  }
  return rows;
}

INSTANTIATE_TEST_SUITE_P(Features, Pairwise, ::testing::ValuesIn(rows_of_choices()));

}  // namespace
}  // namespace synbasin::test
