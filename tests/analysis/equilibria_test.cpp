#include <cmath>
#include <random>

#include "host/equilibria/volterra.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Study bare(const std::string& equations, const Settings& settings = {}) {
  return Study::parse("equations = \"" + equations + "\"", settings);
}

Json list_of(const Study& study, bool with_infeasible = false) {
  return Json::parse(equilibria(study, with_infeasible).json)["equilibria"];
}

void expect_thresholds(const Study& study, const char* name, double from, double to,
                       const std::vector<std::pair<double, const char*>>& expected) {
  const Json found = Json::parse(thresholds(study, name, from, to).json)["thresholds"];
  ASSERT_EQ(found.size(), expected.size()) << found;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    EXPECT_NEAR(found[k]["at"], expected[k].first, 1e-6 * (1 + std::abs(expected[k].first))) << name;
    EXPECT_EQ(found[k]["kind"], expected[k].second) << name;
  }
}

const char* const lorenz = "x' = 10*(y - x); y' = x*(rho - z) - y; z' = x*y - 8/3*z";

TEST(Equilibria, AllSixteenStatesCanBeListed) {
  const Json all = list_of(Study::load("host-predation"), true);
  ASSERT_EQ(all.size(), 16);
  EXPECT_EQ(list_of(Study::load("host-predation")).size(), 15);
  EXPECT_EQ(all[0]["eigenvalues"], Json({{2.1, 0}, {1.4, 0}, {0.88, 0}, {0.48, 0}}));
  EXPECT_EQ(all[0]["type"], "node");
  // With N3 alone, N4 invades at a4 + a43 K3.
  EXPECT_NEAR(all[3]["invasion"]["N4"], 1.4 + 0.33 * 3.5, 1e-13);
  EXPECT_EQ(all[3]["type"], "saddle");
  EXPECT_NEAR(all[15]["state"]["N3"], (2.1 * 1.4 - 0.22 * 1.4) / (0.6 * 1.4 + 0.22 * 0.33), 1e-13);
  EXPECT_EQ(all[15]["type"], "spiral");
  EXPECT_EQ(all[15]["stable"], true);
}

TEST(Equilibria, AreSearchedForInOtherModels) {
  const Json found = Json::parse(equilibria(bare(lorenz, {"parameters.rho=28"})).json);
  EXPECT_EQ(found["complete"], false);
  ASSERT_EQ(found["equilibria"].size(), 3);
  EXPECT_NEAR(found["equilibria"][2]["state"]["x"], std::sqrt(72), 1e-12);
  EXPECT_EQ(list_of(Study::load("host-competition")).size(), 12);
  EXPECT_EQ(list_of(bare("x' = 0.1 + x - x^3")).size(), 3);
  EXPECT_EQ(list_of(bare("x' = 1e5 + x - x^3/1e12")).size(), 3);
  EXPECT_EQ(list_of(bare("x' = 1 + x^2; y' = exp(-y)")).size(), 0);
  EXPECT_EQ(list_of(bare("x' = exp(-x)")).size(), 0);
}

TEST(Equilibria, AZeroRealPartIsMarginal) {
  for (const char* equations :
       {"x' = x*(1 - y); y' = y*(x - 1)", "x' = -(x - 0.3)^2", "x' = 1 - 3*x + 3*x^2 - x^3", "x' = y; y' = -x"}) {
    const Json last = list_of(bare(equations)).back();
    EXPECT_EQ(last["type"], "marginal") << equations;
    EXPECT_EQ(last["stable"], false) << equations;
  }
}

TEST(Equilibria, ALineIsReportedOnce) {
  for (const char* equations :
       {"x' = x*(1 - x - y); y' = 2*y*(1 - x - y)", "x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)"}) {
    const Json found = list_of(bare(equations));
    ASSERT_EQ(found.size(), 4) << found;
    EXPECT_EQ(found[3]["dimension"], 1);
  }
}

TEST(Certificates, HoldWhereverTheyAreGiven) {
  std::mt19937 random(3);
  const auto draw = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
  // As lists of one, the parameters are run-time values, so that one kernel serves every community.
  const std::string equations =
      "x' = x*(r0 + a00*x + a01*y + a02*z); y' = y*(r1 + a10*x + a11*y + a12*z); z' = z*(r2 + a20*x + a21*y + a22*z)";
  int certified = 0;
  int on_the_boundary = 0;
  for (int trial = 0; trial < 60; ++trial) {
    Settings settings{"samples=50", "analysis.reversals=false", "analysis.audit=false"};
    for (int i = 0; i < 3; ++i) {
      settings.push_back(fmt::format("parameters.r{}={{values=[{}]}}", i, draw(-0.5, 1.5)));
      for (int j = 0; j < 3; ++j)
        settings.push_back(
            fmt::format("parameters.a{}{}={{values=[{}]}}", i, j, i == j ? draw(-1.5, -0.5) : draw(-1.5, 1)));
    }
    const Study study = typed(
        equations, "x = { loguniform = [0.001, 9] }, y = { loguniform = [0.001, 9] }, z = { loguniform = [0.001, 9] }",
        "method = \"tsit5\", t_end = 20000", settings);
    for (const Json& found : list_of(study)) {
      if (!found.contains("certificate")) continue;
      ++certified;
      on_the_boundary += found["survivors"].size() < 3 ? 1 : 0;
      const Json fates = summary_of(study)["fates"];
      ASSERT_EQ(fates.size(), 1) << fates;
      for (const char* name : {"x", "y", "z"}) EXPECT_NEAR(fates[0]["state"][name], found["state"][name], 1e-8);
    }
  }
  EXPECT_GT(on_the_boundary, 10);
  EXPECT_GT(certified, on_the_boundary);
}

TEST(Certificates, AreRefusedWhereTheyAreFalse) {
  // Two competitors that each exclude the other.
  const Community bistable{to_vector(Numbers{1, 1}), Matrix{{-1, -2}, {-2, -1}}};
  EXPECT_FALSE(find_certificate(bistable, to_vector(Numbers{1, 0})));
  // A predator and its prey need weights near 1 : 100, and the prey alone can be invaded.
  const Community chain{to_vector(Numbers{11, 0.9}), Matrix{{-1, -10}, {0.1, -1}}};
  EXPECT_TRUE(verifies(chain, Vector::Ones(2), {1, 100}));
  EXPECT_FALSE(verifies(chain, Vector::Ones(2), {1, 1}));
  EXPECT_FALSE(verifies(chain, to_vector(Numbers{11, 0}), {1, 100}));
  EXPECT_THAT(equilibria(Study::load("host-competition")).text, HasSubstr("no certificate found"));
}

TEST(Thresholds, MatchClosedForms) {
  expect_thresholds(bare(lorenz, {"parameters.rho=1"}), "rho", 0, 30, {{1, "pitchfork"}, {470.0 / 19, "hopf"}});
  expect_thresholds(bare("x' = mu + x - x^3", {"parameters.mu=0"}), "mu", -1, 1,
                    {{-2 / std::sqrt(27), "fold"}, {2 / std::sqrt(27), "fold"}});
  expect_thresholds(bare("x' = mu + x^2", {"parameters.mu=0"}), "mu", -1, 1, {{0, "fold"}});
  expect_thresholds(bare("x' = 0.01 - (x - 2)^2 - (mu - 0.3)^2", {"parameters.mu=0"}), "mu", -1, 1,
                    {{0.2, "fold"}, {0.4, "fold"}});
  expect_thresholds(bare("x' = mu*(x - 1) - (x - 1)^2", {"parameters.mu=0"}), "mu", -0.5, 1, {{0, "transcritical"}});
  expect_thresholds(Study::load("host-mutualism"), "a34", 0, 2, {{0.6 * 0.7 / 0.3, "unbounded"}});
  // Rosenzweig and MacArthur's predator arrives at K = 1, and the paradox of enrichment at K = 3.
  expect_thresholds(bare("x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)", {"parameters.K=1"}), "K", 0.2, 5,
                    {{1, "transcritical"}, {3, "hopf"}});
}

TEST(Thresholds, NameEachNormalFormWhereverItLies) {
  const std::vector<std::pair<const char*, const char*>> forms{
      {"m*u - u^3", "pitchfork"}, {"m*u + u^3", "pitchfork"}, {"m*u - u^2", "transcritical"}, {"m - u^2", "fold"}};
  for (const auto& [rate, kind] : forms) {
    for (const double shift : {0.0, 0.7, -3.0}) {
      for (const char* rest : {"", "; y' = x - 2*y; z' = y^2 - z"}) {
        const std::string equations = fmt::format("u = x - {}; m = mu - 0.3; x' = {}{}", shift, rate, rest);
        SCOPED_TRACE(equations);
        expect_thresholds(bare(equations, {"parameters.mu=0"}), "mu", -1, 1, {{0.3, kind}});
      }
    }
  }
  expect_thresholds(
      bare("u = x - 2; g = mu - 0.3 - u^2 - y^2; x' = g*u - y; y' = g*y + u; z' = x - z", {"parameters.mu=0"}), "mu",
      -1, 1, {{0.3, "hopf"}});
}

TEST(Thresholds, MatchScipyOnThePapersScans) {
  expect_thresholds(Study::load("host-competition"), "u1", 0.05, 1, {{0.220588, "transcritical"}, {0.613801, "hopf"}});
  expect_thresholds(Study::load("host-competition"), "u9", 0.4, 1.3, {{0.745453, "hopf"}, {1, "transcritical"}});
}

TEST(Equilibria, BadRequestsAreRefused) {
  const Study model = Study::load("host-competition");
  EXPECT_THAT(complaint([&] { thresholds(model, "u10", 0, 1); }), HasSubstr("no parameter 'u10'"));
  EXPECT_THAT(complaint([&] { thresholds(model, "u1", 1, 1); }), HasSubstr("empty"));
  EXPECT_THAT(complaint([&] { equilibria(bare("x' = sin(t) - x")); }), HasSubstr("depend on t"));
  EXPECT_THAT(complaint([&] { atlas(bare(lorenz, {"parameters.rho=1"})); }), HasSubstr("four variables"));
  EXPECT_THAT(complaint([&] { atlas(model); }), HasSubstr("no parameter 'a1'"));
  EXPECT_THAT(run_cli({"thresholds", "host-competition", "--vary", "u1=0.1"}).err, HasSubstr("u1=0.05:1"));
}

}  // namespace
}  // namespace synbasin::test
