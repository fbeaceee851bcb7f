// An attractor is known by its place: not by the starts, the origin, or what only holds rounding.
#include "host/fates/audit/audit.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::string circle = "g = 1 - x^2 - y^2; x' = g*x - y; y' = g*y + x; ";
const std::string off_centre = "x = { uniform = [0.1, 1] }, y = { uniform = [-1, 1] }, ";

// The share of the one fate whose mean of `variable` is near `value`.
double share_near(const Json& summary, const char* variable, double value, double tolerance) {
  std::vector<double> found;
  for (const Json& fate : summary["fates"]) {
    const Json place = fate.value("mean", fate.value("state", Json()));
    if (!place.is_null() && std::abs(place[variable].get<double>() - value) < tolerance)
      found.push_back(fate["fraction"]);
  }
  EXPECT_EQ(found.size(), 1) << summary["fates"];
  return found.empty() ? 0 : found[0];
}

TEST(Places, AFarStartJoinsAndSplitsNothing) {
  // w has wells at 0 and 3, parted at 1: two of twelve decades lie below.
  for (const char* solver : {"t_end = 300", "dt = 0.02, t_end = 300"}) {
    const Json summary =
        summary_of(typed(circle + "w' = 4*w^2/(3 + w^2) - w", off_centre + "w = { loguniform = [1e-2, 1e10] }", solver,
                         {"samples=1024", "sampler=sobol"}));
    EXPECT_NEAR(share_near(summary, "w", 0, 1e-6), 1.0 / 6, 0.005) << solver;
    EXPECT_NEAR(share_near(summary, "w", 3, 1e-6), 5.0 / 6, 0.005) << solver;
  }
}

TEST(Places, AWellOnTheWayIsNotPassedOver) {
  // From far off the rate looks like -x, but it is positive around 5.
  const Json fate = only_fate(typed("x' = -x + 20*exp(-(x - 5)^2/8)", "x = { loguniform = [1e3, 1e9] }",
                                    "dt = 0.01, t_end = 100", {"samples=200"}));
  const double x = fate["state"]["x"];
  EXPECT_NEAR(x, 20 * std::exp(-(x - 5) * (x - 5) / 8), 1e-9);
  EXPECT_GT(x, 5);
}

TEST(Places, AShiftedOriginAndARoundingVariableChangeNothing) {
  const Json summary =
      summary_of(typed(circle + "u = w - 1e6; w' = u - u^3; r' = 0.1*u + 0.2*u - 0.3*u - r; s' = r - s",
                       off_centre + "w = { uniform = [999999, 1000003] }, r = 0, s = 0", "t_end = 300",
                       {"samples=512", "sampler=sobol"}));
  EXPECT_NEAR(share_near(summary, "w", 999'999, 0.01), 0.25, 0.01);
  EXPECT_NEAR(share_near(summary, "w", 1'000'001, 0.01), 0.75, 0.01);
}

TEST(Places, CloudsTellApartWhatHasTheSameMeansAndRanges) {
  // Lorenz's attractor is the same with x and y both turned round, and not with y alone.
  const Study study =
      typed("x' = 10*(k*y - x); y' = k*x*(28 - z) - y; z' = k*x*y - 8/3*z", "x = { uniform = [1, 2] }, y = 1, z = 20",
            "dt = 0.01, t_end = 300", {"samples=2", "parameters.k={values=[1,-1]}"});
  Control control;
  const Job job(study.internal(), control);
  const Records records = evaluate(job, Round(job), std::vector<u64>{0, 1, 2});
  const auto cloud_of = [&](u64 k) {
    return PointCloud(job, records[k], late_probes(records[k], study.internal().sampling.locate(k)));
  };
  const PointCloud first = cloud_of(0);
  EXPECT_TRUE(first.holds(records[1]));
  EXPECT_TRUE(first.holds(cloud_of(1)));
  EXPECT_FALSE(first.holds(records[2]));
  EXPECT_FALSE(first.holds(cloud_of(2)));
}

TEST(Places, RoundingInAVariableAtRestPartsNoClouds) {
  const Study study = typed("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z; w' = 2 - w",
                            "x = { uniform = [1, 2] }, y = 1, z = 20, w = { uniform = [1, 3] }",
                            "dt = 0.01, t_end = 300", {"samples=2"});
  Control control;
  const Job job(study.internal(), control);
  Records records = evaluate(job, Round(job), std::vector<u64>{0, 1});
  const auto cloud_of = [&](u64 k, double offset) {
    const kernels::Record record{&records.rows[k * job.program.shape.size()], job.program.shape};
    record.high()[3] = std::nextafter(record.low()[3], 3.0);
    std::vector<Probe> seeds = late_probes(records[k], study.internal().sampling.locate(k));
    for (Probe& seed : seeds) seed.state[3] = 2 + offset;
    return PointCloud(job, records[k], seeds);
  };
  EXPECT_TRUE(cloud_of(0, 4e-15).holds(cloud_of(1, -4e-15)));
}

TEST(Places, ANormHasASlopeAtRest) {
  const Json fate =
      only_fate(typed("u' = -u - hypot(u, v)*u; v' = -2*v - (u^2 + v^2)^0.75*v - sqrt(u^2 + v^2)*v",
                      "u = { uniform = [-1, 1] }, v = { uniform = [-1, 1] }", "t_end = 100", {"samples=50"}));
  EXPECT_EQ(fate["eigenvalues"], Json::parse("[[-1.0, 0.0], [-2.0, 0.0]]"));
}

TEST(Places, ATotalIsFoundUnderRatesOfAnyDecades) {
  const auto chain = [](const char* slow) {
    return typed(fmt::format("f = 1e5*a - 1e6*b; s = {0}*b - 0.1*{0}*c; a' = -f; b' = f - s; c' = s", slow),
                 "a = 1, b = 0, c = 0", "t_end = 1e10");
  };
  EXPECT_EQ(chain("1e-14").internal().model.totals.size(), 1);
  const Json fate = only_fate(chain("1e-6"));
  EXPECT_TRUE(fate["stable"]);
  EXPECT_NEAR(fate["state"]["a"], 1 / 2.1, 1e-6);
}

TEST(Species, IsNoneWhoseStartIsSeldomNegative) {
  // The start is negative for u within 0.001 of a third.
  const Json summary = summary_of(typed("x' = x - x^3", "x = 'abs(u - 1/3) - 0.001'", "t_end = 100",
                                        {"samples=16384", "sampler=sobol", "parameters.u={uniform=[0,1]}"}));
  EXPECT_NEAR(share_near(summary, "x", -1, 1e-9), 0.002, 3e-4);
  EXPECT_EQ(share_of_kind(summary, "failed"), 0);
}

TEST(Species, AHarvestedStockSurvivesOrNot) {
  // It persists if e times what is left is above 1.
  const Json sweep = summary_of(
      typed("n' = n*(1 - n); m' = m*(1 - m)", "n = 0.5, m = 0.5", "t_end = 500",
            {"parameters.left={values=[0.3,0.6]}", "events=[{every=1,set={n='left*n',m='0.9*m'}}]"}))["sweep"];
  EXPECT_THAT(sweep[0]["fates"][0]["survivors"], ElementsAre("m"));
  EXPECT_THAT(sweep[1]["fates"][0]["survivors"], ElementsAre("n", "m"));
  EXPECT_TRUE(sweep[0]["fates"][0]["stable"]);
}

TEST(Species, ReturnFromBelowTheSmallestNumber) {
  const char* const sir = "S' = 0.0125*(1 - S) - 750*S*I; I' = 750*S*I - 365*I";
  const char* const seir = "S' = 0.0125*(1 - S) - 750*S*I; E' = 750*S*I - 700*E; I' = 700*E - 365*I";
  for (const Study& study :
       {typed(sir, "S = 0.99, I = 1e-4", "t_end = 5000"), typed(sir, "S = 0.99, I = 1e-4", "dt = 5e-4, t_end = 3000"),
        typed(seir, "S = 0.99, E = 0, I = 1e-4", "t_end = 5000")})
    EXPECT_NEAR(only_fate(study)["state"]["S"], 365.0 / 750, 1e-9);
}

TEST(Boundaries, AreFractalOnlyIfTheyStaySoWhenMagnified) {
  const Json smooth =
      summary_of(typed("x' = v; v' = -9*sin(x) - 0.2*v", "x = { grid = [-10, 10, 40] }, v = { grid = [-10, 10, 40] }",
                       "t_end = 200"))["map"];
  EXPECT_EQ(smooth["fractal"], false);
  // A forcing this far past Melnikov's threshold tangles the saddle's manifolds, which bound the basins.
  const Json fractal = summary_of(typed("a' = v; v' = -0.1*v - sin(a) + 1.75*cos(t)",
                                        "a = { grid = [-3, 3, 64] }, v = { grid = [-3, 3, 64] }",
                                        "dt = 0.05, t_end = 1500", {"angles=['a']"}))["map"];
  EXPECT_EQ(fractal["fractal"], true);
}

// Circles of radius 1 and 2, whose catalogue is tampered with.
class TamperedCatalog : public ::testing::Test {
 protected:
  // With member 0 as the founder of `entries` entries, the first of which reaches `reach` in each variable.
  void run(int entries, double radius) {
    const Records first = evaluate(job_, Round::as_run(job_), std::vector<u64>{0});
    const auto catalog = std::make_shared<Catalog>(*ensemble_.catalog);
    for (int e = 0; e < entries; ++e) catalog->found(first[0], 0, kernels::Match::attractor);
    catalog->give_radius(0, {radius, radius});
    ensemble_.catalog = catalog;
    drive(job_, make_cpu_workers(job_, 1), {}, ensemble_);
    basins_ = find_basins(job_, ensemble_, examined_);
  }

  Study study_ = typed("r = x^2 + y^2; g = (1 - r)*(r - 2)*(r - 4)/4; x' = g*x - y; y' = g*y + x",
                       "x = { uniform = [0.8, 2.1] }, y = 0", "dt = 0.02, t_end = 200", {"samples=100"});
  Control control_;
  Job job_{study_.internal(), control_};
  Ensemble ensemble_{job_};
  std::vector<Fate> examined_;
  Basins basins_;
};

TEST_F(TamperedCatalog, TheAuditFindsAWrongJoin) {
  run(1, 10);
  ASSERT_EQ(basins_.fates.size(), 1);
  EXPECT_THAT(audit(job_, ensemble_, basins_).identity.mixed, ElementsAre(0));
}

TEST_F(TamperedCatalog, TheHostJoinsEntriesAndTheAuditFindsWhereItHasNot) {
  run(2, 1e-3);
  ASSERT_EQ(basins_.fates.size(), 2);
  EXPECT_TRUE(audit(job_, ensemble_, basins_).identity.split.empty());
  examined_[1].mean[0] += 1;
  basins_ = find_basins(job_, ensemble_, examined_);
  examined_[1].mean[0] -= 1;
  EXPECT_THAT(audit(job_, ensemble_, basins_).identity.split, ElementsAre(std::pair(0, 1)));
}

}  // namespace
}  // namespace synbasin::test
