// The audit, the samplers, outcomes and sensitivity.
#include <cmath>
#include <set>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Study ishigami(const Settings& settings) {
  Settings all{"outcomes.f=sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", "analysis.fates=false", "analysis.reversals=false"};
  all.insert(all.end(), settings.begin(), settings.end());
  return typed("a' = 0; b' = 0; c' = 0",
               R"(a = { uniform = ["-pi", "pi"] }, b = { uniform = ["-pi", "pi"] }, c = { uniform = ["-pi", "pi"] })",
               "dt = 1, t_end = 1", all);
}

Json indices_of(const Study& study, const std::string& output) { return Json::parse(sensitivity(study, output).json); }

TEST(Audit, PassesAShortStep) {
  const Json audit = summary_of(stored("bistable", {"samples=2000"}))["audit"];
  EXPECT_EQ(audit["verdict"], "ok");
  EXPECT_EQ(audit["dt"], 0.025);
}

TEST(Audit, NamesAStepAtWhichRk4IsUnstable) {
  // RK4 is stable at the equilibrium 1 only for dt under 2.785.
  for (const double dt : {3.0, 50.0}) {
    const Json summary = summary_of(typed("x' = x*(1 - x)", "x = { uniform = [0.6, 1.2] }",
                                          fmt::format("dt = {}, t_end = 3000", dt), {"samples=500"}));
    EXPECT_EQ(summary["audit"]["verdict"], "inaccurate");
    EXPECT_THAT(summary["warnings"][0], HasSubstr("dt = "));
  }
}

TEST(Audit, SeesTimesThatMoveMoreThanTheirSamplingError) {
  const Json audit = summary_of(typed("x' = x; y' = 2*y", "x = { uniform = [4, 5] }, y = 1", "dt = 0.7, t_end = 2.1",
                                      {"samples=100000"}))["audit"];
  EXPECT_EQ(audit["verdict"], "inaccurate");
  EXPECT_THAT(audit["advice"], HasSubstr("t*(x, y)"));
}

TEST(Audit, TellsAFractalBoundaryFromALongStep) {
  const Json audit = summary_of(stored("lorenz84", {"samples=1000"}))["audit"];
  EXPECT_GT(audit["fates_changed"], 0);
  EXPECT_EQ(audit["verdict"], "sensitive");
}

TEST(Audit, RepeatsSinglePrecisionInDouble) {
  // In single precision, steps of 1e-8 do not move a number near 1.
  EXPECT_THAT(summary_of(typed("x' = 1e-6", "x = 1", "dt = 0.01, t_end = 10000, precision = \"single\"",
                               {"analysis.fates=false"}))["audit"]["advice"],
              HasSubstr("double precision"));
}

TEST(Samplers, StratifyEachReplicate) {
  for (const auto& [sampler, strata] : {std::pair{"sobol", 64}, {"latin", 37}}) {
    const Study study = ishigami({fmt::format("sampler={}", sampler), fmt::format("samples={}", 16 * strata)});
    for (int input = 0; input < 3; ++input) {
      std::set<int> hit;
      for (int k = 0; k < strata; ++k)
        hit.insert(static_cast<int>(study.internal().sampling.locate(16 * k + 5)[input] * strata));
      EXPECT_EQ(hit.size(), strata) << sampler;
    }
  }
}

TEST(Samplers, HaveIntervalsThatCoverTheTruth) {
  std::map<std::string, double> widths;
  for (const char* sampler : {"random", "sobol", "latin"}) {
    int covered = 0;
    for (int seed = 0; seed < 200; ++seed) {
      const Json disc =
          summary_of(ishigami({"samples=4096", fmt::format("seed={}", seed), fmt::format("sampler={}", sampler),
                               "outcomes.f=a^2 + b^2 < pi^2", "analysis.audit=false"}))["outcomes"]["f"];
      covered += disc["ci95"][0] < pi / 4 && disc["ci95"][1] > pi / 4 ? 1 : 0;
      widths[sampler] += disc["ci95"][1].get<double>() - disc["ci95"][0].get<double>();
    }
    EXPECT_GE(covered, 181) << sampler;  // three standard deviations under 190
  }
  EXPECT_LT(widths["sobol"], widths["random"] / 2);
  EXPECT_LT(widths["latin"], widths["random"]);
}

TEST(Outcomes, AreSharesOrDistributionsAtTheEnd) {
  const Json summary = summary_of(typed("x' = -k*x", "x = 1", "dt = 0.01, t_end = 1",
                                        {"samples=100000", "sampler=sobol", "parameters.k={uniform=[0,2]}",
                                         "outcomes.half=x > 0.5 and (k < 5 or k < 6)", "outcomes.left=1e6 + x"}));
  EXPECT_NEAR(summary["outcomes"]["half"]["fraction"], std::log(2) / 2, 2e-4);
  EXPECT_NEAR(summary["outcomes"]["left"]["mean"], 1e6 - std::expm1(-2) / 2, 1e-5);
  EXPECT_NEAR(summary["outcomes"]["left"]["quantiles"]["0.5"], 1e6 + std::exp(-1), 3e-4);
  EXPECT_TRUE(summary.contains("final"));
}

TEST(Sensitivity, GivesIshigamisIndices) {
  const Numbers first{0.3139, 0.4424, 0};
  const Numbers total{0.5576, 0.4424, 0.2437};
  for (const auto& [setting, tolerance] : {std::pair{"sampler=random", 0.015},
                                           {"outcomes.f=1e6 + sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", 0.015},
                                           {"sampler=sobol", 0.005}}) {
    const Json indices = indices_of(ishigami({"samples=131072", setting}), "f")["indices"];
    for (int k = 0; k < 3; ++k) {
      EXPECT_NEAR(indices[k]["first"], first[k], tolerance) << setting;
      EXPECT_NEAR(indices[k]["total"], total[k], tolerance) << setting;
      const double width = indices[k]["first_ci95"][1].get<double>() - indices[k]["first_ci95"][0].get<double>();
      EXPECT_LT(width, 2 * tolerance);
    }
  }
}

TEST(Sensitivity, HasIntervalsThatCoverTheTruth) {
  int covered = 0;
  for (int seed = 0; seed < 100; ++seed) {
    const Json indices = indices_of(ishigami({"samples=2048", fmt::format("seed={}", seed)}), "f")["indices"];
    for (const auto& [k, truth] : {std::pair{0, 0.3139}, {1, 0.4424}})
      covered += indices[k]["first_ci95"][0] < truth && indices[k]["first_ci95"][1] > truth ? 1 : 0;
  }
  EXPECT_GE(covered, 181);  // three standard deviations under 190
}

TEST(Sensitivity, OfAFateFindsTheInputsThatDecideIt) {
  // The basin boundary is a plane in z and w alone.
  for (const char* output : {"fate:0", "fate:cycle"}) {
    for (const Json& index :
         indices_of(stored("bistable", {"samples=1000"}), output)["indices"].get<std::vector<Json>>()) {
      EXPECT_EQ(index["total"] > 0, index["input"] == "z" || index["input"] == "w") << index;
    }
  }
}

TEST(Sensitivity, SaysInWordsWhatItCannotGive) {
  EXPECT_THAT(indices_of(ishigami({"samples=100", "outcomes.f=3 + 0*a"}), "f")["note"], HasSubstr("constant"));
  const Json lacking = indices_of(ishigami({"samples=100", "outcomes.f=log(a)"}), "f");
  EXPECT_THAT(lacking["note"],
              HasSubstr(fmt::format("{} of 500 members have no value", lacking["lacking"].get<int>())));
  const Json censored =
      indices_of(typed("x' = x; y' = 2*y", "x = { uniform = [1, 9] }, y = 1", "dt = 0.1, t_end = 2", {"samples=1000"}),
                 "reversal:x,y");
  EXPECT_THAT(censored["warnings"][0], HasSubstr("have no such reversal"));
  EXPECT_NEAR(censored["indices"][0]["total"], 1, 0.1);
  EXPECT_THAT(censored.dump(), ::testing::Not(HasSubstr("null")));
  EXPECT_THAT(complaint([] { sensitivity(ishigami({"samples=100"}), "g"); }), HasSubstr("not under [outcomes]"));
}

TEST(Sensitivity, SaysWhenTheEventsAreTooFew) {
  const Json found =
      indices_of(typed("x' = a + b", "x = 0", "dt = 1, t_end = 1",
                       {"samples=1000", "parameters={a={normal=[0,1]}, b={normal=[0,1]}}", "outcomes.rare=x > 3.7"}),
                 "rare");
  EXPECT_THAT(found["note"].get<std::string>(), HasSubstr("too few"));
}

}  // namespace
}  // namespace synbasin::test
