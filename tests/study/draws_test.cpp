// Laws, correlations, tables of draws, and several starts for each draw.
#include <fstream>
#include <random>

#include "host/study/tables/posterior.hpp"
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Study with_inputs(Settings settings) {
  settings.insert(settings.end(), {"samples=40000", "analysis.fates=false", "analysis.audit=false"});
  return typed("x' = a + b + c", "x = 0", "dt = 1, t_end = 1", settings);
}

Settings three_normals(const std::string& correlations) {
  return {"parameters.a={normal=[0,1]}", "parameters.b={normal=[0,1]}", "parameters.c={normal=[0,1]}", "outcomes.all=x",
          "correlations=" + correlations};
}

TEST(Laws, HaveTheirMeansAndSpreads) {
  const Json found = summary_of(
      with_inputs({"sampler=sobol", "parameters.a={beta=[2,5]}", "parameters.b={gamma=[0.5,3]}",
                   "parameters.c={triangular=[0,1,4]}", "parameters.d={integers=[-1,4]}",
                   "parameters.e={choice=[1,10]}", "outcomes={A='a', B='b', C='c', D='d', E='e'}"}))["outcomes"];
  for (const auto& [name, mean, variance] : {std::tuple{"A", 2.0 / 7, 10.0 / 392},
                                             {"B", 1.5, 4.5},
                                             {"C", 5.0 / 3, 13.0 / 18},
                                             {"D", 1.5, 35.0 / 12},
                                             {"E", 5.5, 20.25}}) {
    EXPECT_NEAR(found[name]["mean"], mean, 2e-3 * mean) << name;
    EXPECT_NEAR(found[name]["sd"], std::sqrt(variance), 5e-3 * std::sqrt(variance)) << name;
  }
}

TEST(Correlations, AddTheirCovarianceAndMakeOneInputOfAGroup) {
  const Study study = with_inputs(three_normals("[['a','b',0.5]]"));
  EXPECT_NEAR(summary_of(study)["outcomes"]["all"]["sd"], 2, 0.03);
  const Result indices = sensitivity(study, "all");
  EXPECT_THAT(numbers_of(indices, "sensitivity", "first"),
              ::testing::UnorderedElementsAre(::testing::DoubleNear(0.75, 0.03), ::testing::DoubleNear(0.25, 0.03)));
}

TEST(Correlations, ThatNoDrawsCanHaveAreRefused) {
  EXPECT_THAT(complaint([] { with_inputs(three_normals("[['a','b',0.9],['b','c',0.9],['a','c',-0.9]]")); }),
              HasSubstr("not positive definite"));
}

TEST(Correlations, AreTheSameInAnyOrderOfTheirFile) {
  const ScratchFolder scratch;
  const auto drawn = [&](const std::string& correlations) {
    return summary_of(typed(
        "x' = a*b", "x = 0", "dt = 1, t_end = 1",
        {"samples=9", "parameters={a={normal=[0,1]}, b={normal=[0,1]}}", "correlations=" + correlations}))["final"];
  };
  for (const char* text : {",a,b\na,1,0.5\nb,0.5,1\n", "B,A,\n0.5,1,a\n1,0.5,b\n", "a,b\n1\n0.5,1\n"}) {
    std::ofstream(scratch.path() / "c.csv") << text;
    EXPECT_EQ(drawn(fmt::format("{{csv='{}/c.csv'}}", scratch.path().string())), drawn("[['a','b',0.5]]")) << text;
  }
}

TEST(Posterior, GivesEachRowItsOwnStart) {
  const ScratchFolder scratch;
  std::string rows = "# settings\nlp__,r\n";
  for (int k = 0; k < 4000; ++k) rows += fmt::format("-1,{}\n", 1 + k * 617 % 1000 / 1000.0);
  std::ofstream(scratch.path() / "d.csv") << rows;
  const Json up = summary_of(typed("x' = r*(x - x^3)", "x = { uniform = [-1, 3] }", "t_end = 20",
                                   {"parameters.r=1", "outcomes.up=x > 0",
                                    fmt::format("table={{csv='{}/d.csv', as='draws', ignore=['lp__']}}",
                                                scratch.path().string())}))["outcomes"]["up"];
  EXPECT_NEAR(up["fraction"], 0.75, 0.025);
}

TEST(Posterior, AStickyChainIsWorthFewerDraws) {
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  std::normal_distribution<double> normal;
  Numbers chain{0};
  while (chain.size() < 100'000) chain.push_back(0.9 * chain.back() + normal(random));
  EXPECT_NEAR(effective_rows({chain}) / 100'000, 0.1 / 1.9, 0.01);
}

TEST(Posterior, IndependentDrawsCountInFull) {
  std::mt19937_64 random(2);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  std::normal_distribution<double> normal;
  std::vector<Numbers> columns(200, Numbers(4000));
  for (Numbers& column : columns) std::ranges::generate(column, [&] { return normal(random); });
  EXPECT_EQ(effective_rows(columns), 4000);
}

TEST(Posterior, LeavesOutTheWarmUpOfEachChain) {
  const std::string chain =
      "# save_warmup = 1\nlp__,k\n-1,9\n-1,9\n# Adaptation terminated\n# 0.2\n-1,2\n# Elapsed Time\n";
  const Draws draws = read_posterior(chain + chain, "d.csv", {"k"}, nullptr);
  EXPECT_THAT(draws.columns, ElementsAre(ElementsAre(2, 2)));
  EXPECT_THAT(draws.warnings, ElementsAre(HasSubstr("4 rows of the warm-up")));
}

TEST(Posterior, ReadsEveryColumnAndArraysThatOnlyStartsUse) {
  const ScratchFolder scratch;
  std::string header;
  std::string row;
  for (int k = 1; k <= 5000; ++k) {
    header += fmt::format("rep.{},", k);
    row += "0,";
  }
  std::ofstream(scratch.path() / "d.csv") << header << "k,first.1,first.2\n" << row << "2,3,4\n";
  const Study study =
      typed("x' = k", "x = 'first[2]'", "t_end = 1",
            {"parameters={k=1, first=[0,0]}",
             fmt::format("table={{csv='{}/d.csv', as='draws', ignore=['rep']}}", scratch.path().string())});
  EXPECT_NEAR(trace_of(study)["final"]["x"], 6, 1e-12);
}

TEST(Starts, CountTheAttractorsOfEachDraw) {
  const Study study = typed("x' = mu + x - x^3", "x = { uniform = [-2, 2] }", "t_end = 2000",
                            {"samples=1024", "starts=40", "sampler=sobol", "parameters.mu={uniform=[-1,1]}"});
  Options options;
  options.threads = 3;
  const Json summary = summary_of(study, options);
  ASSERT_EQ(summary["multistability"].size(), 2);
  EXPECT_NEAR(summary["multistability"][1]["fraction"], 2 / std::sqrt(27), 0.005);
  options.threads = 1;
  EXPECT_EQ(without_run(summary_of(study, options)), without_run(summary));
}

}  // namespace
}  // namespace synbasin::test
