// Every command, asked of every kind of motion with every feature, in both forms of the kernel.
//
// A variable u has wells at 0 and 1, parted at 0.3. All else has one attractor and does not touch u, so each cell has
// the same answer, or else a named refusal.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

enum class Kind { flow, diffusion, map };
enum class Company { none, events_and_data, many_variables };

class Combination : public ::testing::TestWithParam<std::tuple<Kind, Company, const char*>> {
 protected:
  [[nodiscard]] Study study(const std::string& start, Settings settings = {}, double t_end = 0) const {
    const bool is_map = kind_ == Kind::map;
    const auto rate = [&](const std::string& name, const std::string& change) {
      return is_map ? fmt::format("{0}(t+1) = {0} + 0.25*({1}); ", name, change)
                    : fmt::format("{}' = {}; ", name, change);
    };
    std::string equations = rate("u", "3*u*(1 - u)*(u - 0.3)");
    equations += rate("x", std::string(company_ == Company::events_and_data ? "rain(t)" : "1") + " - x" +
                               (kind_ == Kind::diffusion ? " + 0.3*w" : ""));
    std::string initial = fmt::format("u = {}, x = 0", start);
    if (kind_ == Kind::diffusion) settings.emplace_back("noise=['w']");
    if (company_ == Company::events_and_data)
      settings.insert(settings.end(),
                      {"events=[{every=2,set={x='x + 1'}}]", "data.rain={at=[0,1,4],values=[1,4,1],repeat=true}"});
    if (company_ == Company::many_variables) {
      equations += rate("z[i]", "1 - z[i]");
      initial += ", z = 0.5";
      settings.emplace_back("indices.i=260");
    }
    if (kind_ == Kind::diffusion && t_end == 0) t_end = 2;
    settings.insert(settings.end(), {"analysis.audit=false", "analysis.reversals=false", "analysis.fates=true"});
    const std::string step = kind_ == Kind::diffusion ? ", dt = 0.25" : "";
    return typed(equations, initial, t_end > 0 ? fmt::format("t_end = {}{}", t_end, step) : "", settings);
  }

  void check_basins_and_starts() const {
    const Json summary = summary_of(study("{ uniform = [0, 1] }", {"samples=2", "starts=32", "sampler=latin"}));
    ASSERT_EQ(summary["fates"].size(), 2);
    EXPECT_NEAR(std::min(summary["fates"][0]["fraction"], summary["fates"][1]["fraction"]), 0.3, 0.1);
    EXPECT_EQ(summary["multistability"].back()["attractors"], 2);
    EXPECT_EQ(summary["multistability"].back()["fraction"], 1);
  }

  void check_shock() const {
    const Json shock = summary_of(study("1", {"shock.add.u={grid=[-0.95,-0.05,10]}"}))["shock"];
    EXPECT_EQ(shock["members"], 10);
    EXPECT_EQ(shock["returned"]["count"], 7);
  }

  void check_critical() const {
    EXPECT_NEAR(Json::parse(critical(study("1"), "u", 0.013, 1).json)["critical"]["mean"], 0.3, 1e-4);
  }

  void check_resilience() const {
    EXPECT_NEAR(Json::parse(resilience(study("1"), {"u"}).json)["fates"][0]["shock"]["size"], 0.7, 1e-3);
  }

  // Two deviations below the mean, which plain sampling settles. The searches for rarer events have tests of their own.
  void check_risk() const {
    EXPECT_NEAR(Json::parse(risk(study("{ normal = [0.5, 0.1] }", {}, 1), "u < 0.3").json)["probability"], 0.02275,
                0.0015);
  }

  void check_equilibria() const {
    if (company_ == Company::none) {
      EXPECT_EQ(Json::parse(equilibria(study("1")).json)["equilibria"].size(), 3);
    } else {
      EXPECT_THAT(complaint([&] { equilibria(study("1")); }), HasSubstr("cannot go with"));
    }
  }

 private:
  Kind kind_ = std::get<0>(GetParam());
  Company company_ = std::get<1>(GetParam());
  Environment form_{"SYNBASIN_KERNEL", std::get<2>(GetParam())};
};

TEST_P(Combination, AnswersEachCommand) {
  check_basins_and_starts();
  check_shock();
  check_critical();
  check_resilience();
  check_risk();
  check_equilibria();
}

INSTANTIATE_TEST_SUITE_P(Table, Combination,
                         ::testing::Combine(::testing::Values(Kind::flow, Kind::diffusion, Kind::map),
                                            ::testing::Values(Company::none, Company::events_and_data,
                                                              Company::many_variables),
                                            ::testing::Values("quick", "full")));

TEST(Refusals, NameThePairAndWhatToDoInstead) {
  const auto study = [](const Settings& settings) {
    return typed("x' = k - x", "x = { uniform = [0, 1] }", "t_end = 1", settings);
  };
  const Settings drawn{"parameters.k={uniform=[1,2]}", "samples=64", "starts=2"};
  EXPECT_THAT(complaint([&] { risk(study(drawn), "x > 1"); }), HasSubstr("starts cannot go with risk. Remove"));
  EXPECT_THAT(complaint([&] { resilience(study(drawn)); }), HasSubstr("starts cannot go with resilience. Remove"));
  EXPECT_THAT(complaint([&] { sensitivity(study(drawn), "fate:0"); }),
              HasSubstr("starts cannot go with sensitivity. Remove"));
  EXPECT_THAT(complaint([&] {
                study({"parameters.k=1", "starts=2", "shock.add.x=1"});
              }),
              HasSubstr("starts cannot go with a shock. Count"));
  EXPECT_THAT(complaint([&] {
                resilience(study({"parameters.k=1", "shock.add.x=1"}));
              }),
              HasSubstr("a shock cannot go with resilience"));
  EXPECT_THAT(complaint([&] { risk(study({"parameters.k={values=[1,2]}"}), "x > 1"); }),
              HasSubstr("risk cannot go with a grid"));
}

}  // namespace
}  // namespace synbasin::test
