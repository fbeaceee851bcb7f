// Reference values are from SciPy's DOP853 at rtol 1e-12, or from closed forms.
#include <cmath>

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

void expect_times(const Study& study, const Numbers& expected) {
  const Json found = trace_of(study)["reversals"];
  ASSERT_EQ(found.size(), expected.size()) << study.name();
  for (std::size_t k = 0; k < expected.size(); ++k) EXPECT_NEAR(found[k]["t"], expected[k], 1e-7) << study.name();
}

TEST(Papers, TheFiguresReverseAtTheReferenceTimes) {
  expect_times(stored("papers/hari-prasad-2013/figure-02"), {});
  expect_times(stored("papers/hari-prasad-2013/figure-09"), {0.040720044, 0.418200162, 1.10710122});
  expect_times(stored("papers/hari-prasad-2013/figure-12"), {0.317892337, 0.933766064});
  expect_times(stored("papers/hari-prasad-2012/figure-25"), {0.059735596, 0.310520168, 1.31739853});
  expect_times(stored("papers/srilatha-5/linearised"), {1.48677068, 1.5663426, 1.81423326});
}

TEST(Papers, PerturbationsOfWashoutFollowTheClosedForm) {
  const Numbers u{0.01, 0.04, 0.03, 0.025};
  const Numbers a{1.2, 0.5, 0.8, 0.6};
  Numbers times;
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      if (u[i] > u[j] && a[i] < a[j]) times.push_back(std::log(u[i] / u[j]) / (a[j] - a[i]));
    }
  }
  std::ranges::sort(times);
  expect_times(stored("papers/srilatha-1/linearised"), times);
}

TEST(Papers, BothFormsOfTheCompetitionModelAgree) {
  const double r1 = 2;
  const double k1 = 3;
  const double c = 0.5;
  const double alpha1 = 4;
  const Json scaled = trace_of(Study::load("host-competition", {"solver.t_end=30"}))["final"];
  Settings settings;
  for (const auto& [key, value] : std::map<std::string, double>{{"parameters.r1", r1},
                                                                {"parameters.k1", k1},
                                                                {"parameters.c", c},
                                                                {"parameters.alpha1", alpha1},
                                                                {"parameters.a1", 0.6 * r1},
                                                                {"parameters.b", 0.25 * k1},
                                                                {"parameters.d1", 0.1 * r1},
                                                                {"parameters.d2", 0.05 * r1 / k1},
                                                                {"parameters.r2", 2 * r1},
                                                                {"parameters.k2", r1 / c / 0.5},
                                                                {"parameters.r3", 2 * r1},
                                                                {"parameters.k3", r1 / alpha1 / 0.75},
                                                                {"parameters.alpha2", 0.8 * c},
                                                                {"initial.N1", 0.8 * k1},
                                                                {"initial.N2", 0.7 * k1},
                                                                {"initial.N3", 0.6 * r1 / c},
                                                                {"initial.N4", 0.9 * r1 / alpha1},
                                                                {"solver.t_end", 30 / r1},
                                                                {"solver.dt", 0.02 / r1}}) {
    settings.push_back(fmt::format("{}={}", key, value));
  }
  const Json real = trace_of(Study::load("host-competition-dimensional", settings))["final"];
  EXPECT_NEAR(real["N1"].get<double>() / k1, scaled["x"], 1e-11);
  EXPECT_NEAR(real["N2"].get<double>() / k1, scaled["y"], 1e-11);
  EXPECT_NEAR(real["N3"].get<double>() * c / r1, scaled["z"], 1e-11);
  EXPECT_NEAR(real["N4"].get<double>() * alpha1 / r1, scaled["w"], 1e-11);
}

TEST(Papers, ACycleAndAStablePointCoexistBelowTheHopfPoint) {
  const Json summary = summary_of(stored("bistable", {"samples=5000", "parameters.u1=0.613", "parameters.u6=0.5",
                                                      "parameters.u8=0.75", "solver.dt=0.02", "solver.t_end=4000"}));
  EXPECT_NEAR(share_of_kind(summary, "cycle"), 0.8955, 0.02);
  EXPECT_NEAR(share_of_kind(summary, "equilibrium"), 0.1045, 0.02);
}

TEST(Papers, EveryStoredStudyLoads) {
  for (const auto& file : std::filesystem::recursive_directory_iterator(project_file("configs"))) {
    if (file.path().extension() != ".toml") continue;
    EXPECT_THAT(Study::load(file.path()).internal().warnings, ::testing::IsEmpty()) << file.path();
  }
}

TEST(Linearisation, FollowsEachMembersEquilibrium) {
  // At x = sqrt(a) the slope is -2 sqrt(a). With a < 0 there is no such point.
  const Study study = typed("x' = a - x^2", "x = 1", "dt = 0.001, t_end = 1",
                            {"parameters.a={values=[1,2,4,-1]}", "linearise_at={near={x=1}}"});
  EXPECT_NEAR(trace_of(study, 1)["final"]["x"], std::exp(-2 * std::sqrt(2)), 1e-10);
  EXPECT_NEAR(trace_of(study, 2)["final"]["x"], std::exp(-4), 1e-10);
  EXPECT_THAT(trace_of(study, 3)["fate"]["note"], HasSubstr("does not exist"));
}

TEST(Linearisation, ListsTheCandidatesUnlessOneFits) {
  EXPECT_THAT(complaint([] { Study::load("host-predation", {R"(linearise_at=["N1","N2","N4"])"}); }),
              ::testing::AllOf(HasSubstr("no equilibrium fits"), HasSubstr("(4.4, 0, 0, 0)")));
  EXPECT_THAT(complaint([] { typed("x' = 1 - x^2", "x = 1", "dt = 1, t_end = 1", {"linearise_at={near={x=0}}"}); }),
              ::testing::AllOf(HasSubstr("several"), HasSubstr("(-1)")));
}

TEST(Atlas, PairsReverseExactlyWhereStartsAndRatesAreOpposed) {
  const Json cases = Json::parse(atlas(stored("papers/srilatha-1/atlas", {"samples=20"})).json)["cases"];
  ASSERT_EQ(cases.size(), 576);
  std::size_t pairs = 0;
  for (const Json& found : cases) {
    const auto rank = [&](const char* group, const std::string& name) {
      return std::find(found[group].begin(), found[group].end(), (group[0] == 's' ? "N" : "a") + name.substr(1)) -
             found[group].begin();
    };
    for (const Json& reversal : found["reversals"]) {
      EXPECT_LT(rank("starts", reversal["before"]), rank("starts", reversal["after"]));
      EXPECT_GT(rank("rates", reversal["before"]), rank("rates", reversal["after"]));
      EXPECT_GE(reversal["count"].get<int>() + found["censored"].get<int>(), 20);
    }
    if (found["reversals"].empty()) {
      EXPECT_EQ(found["censored"], 0);
    }
    pairs += found["reversals"].size();
  }
  EXPECT_EQ(pairs, 1728);
}

TEST(Atlas, CensorsExactlyTheMembersThatReverseLater) {
  // One member a case. With these numbers every t* is under ln 4 / 0.1, which is 13.9.
  const auto cases = [](int t_end) {
    return Json::parse(
        atlas(stored("papers/srilatha-1/linearised", {"solver.dt=0.02", fmt::format("solver.t_end={}", t_end)}))
            .json)["cases"];
  };
  const Json early = cases(4);
  const Json late = cases(20);
  for (std::size_t k = 0; k < early.size(); ++k) {
    EXPECT_EQ(late[k]["censored"], 0);
    EXPECT_EQ(early[k]["censored"], early[k]["reversals"].size() < late[k]["reversals"].size() ? 1 : 0);
  }
}

TEST(Atlas, OfTheFullModelRunsTheOrderedMembers) {
  // Case 23 has the default starts falling from N1 to N4, and the default rates rising.
  const Json last = Json::parse(atlas(Study::load("host-mutualism")).json)["cases"][23];
  const Json direct =
      summary_of(Study::load("host-mutualism", {"initial={N1=1.4,N2=0.9,N3=0.5,N4=0.2}", "parameters.a1=0.5",
                                                "parameters.a2=0.6", "parameters.a3=0.8", "parameters.a4=1.2"}));
  ASSERT_FALSE(last["reversals"].empty());
  for (const Json& reversal : last["reversals"])
    EXPECT_NEAR(reversal["mean"], reversal_of(direct, reversal["before"], reversal["after"])["mean"], 1e-9);
}

}  // namespace
}  // namespace synbasin::test
