#include <cmath>

#include "host/api/run.hpp"
#include "host/fates/attractors/exponents.hpp"
#include "host/maps/integrity.hpp"
#include "host/maps/refinement.hpp"
#include "kernels/sampling/sampler.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

// Refines a picture that needs no integrating.
struct Refined {
  Refined(u64 rows, u64 columns, const std::function<int(double, double)>& basin_at) {
    const ScratchFolder folder;
    TiledMap map({.rows = rows, .columns = columns, .strides = {columns, 1}}, folder.path() / "tiles");
    const auto basin_of = [&](u64 member) {
      const u64 row = member / columns;
      return basin_at(static_cast<double>(row), static_cast<double>(member % columns));
    };
    const auto ask = [&](const std::vector<u64>& members, bool) {
      asked += static_cast<double>(members.size()) / static_cast<double>(rows * columns);
      std::vector<int> basins(members.size());
      std::ranges::transform(members, basins.begin(), basin_of);
      return basins;
    };
    Control control;
    bound = refine(map, ask, 1, control);
    const BasinMap whole{map.grid(), std::bind_front(&TiledMap::read, &map)};
    const MapView all = whole.view({0, 0, 0, rows, columns});
    for (u64 k = 0; k < all.size(); ++k) wrong += all.fates[k] != basin_of(k) ? 1 / static_cast<double>(all.size()) : 0;
    const MapView part = whole.view({0, 2, 1, (rows - 2) / 3, (columns - 1) / 3, 3});
    for (u64 k = 0; k < part.size(); ++k)
      EXPECT_EQ(part.fates[k], all.fates[(2 + k / part.columns * 3) * columns + 1 + k % part.columns * 3]);
    EXPECT_EQ(map.count_points(3)[1], std::ranges::count(all.fates, 1));
  }

  double asked = 0;
  double wrong = 0;
  double bound = 0;
};

TEST(Refinement, FindsEveryPointOfASmoothBoundaryAtAnySize) {
  for (const auto& [rows, columns] : {std::pair<u64, u64>{1025, 1026}, {1500, 513}, {700, 2047}}) {
    const Refined disc(rows, columns,
                       [](double r, double c) { return std::hypot(r - 400, c - 300) < 251.3 ? 1 : (r > c ? 0 : 2); });
    EXPECT_EQ(disc.wrong, 0);
    EXPECT_LT(disc.asked, 0.1);
    // No wrong point among 20,000, at a risk of 2.5%.
    EXPECT_NEAR(disc.bound, -std::log(0.025) / 20'000, 1e-9);
  }
}

TEST(Refinement, FollowsAThreadThinnerThanItsLattice) {
  EXPECT_LT(Refined(1200, 1200, [](double r, double c) { return std::abs(r - 0.37 * c - 100.5) < 1 ? 1 : 0; }).wrong,
            1e-5);
}

TEST(Refinement, BoundsWhatItMissesOfIslandsAndDust) {
  const Refined islands(1500, 1500,
                        [](double r, double c) { return std::cos(r / 7.3) + std::cos(c / 6.9) > 1.97 ? 1 : 0; });
  const Refined dust(900, 900, [](double r, double c) {
    return kernels::philox(static_cast<u64>(r), static_cast<u64>(c), 1) % 300 == 0 ? 1 : 0;
  });
  for (const Refined* map : {&islands, &dust}) {
    EXPECT_LE(map->wrong, map->bound);
    EXPECT_LT(map->bound, 1e-3);
  }
  EXPECT_LT(islands.asked, 0.4);
}

TEST(RefinedMaps, GiveTheSharesOfTheWholeMapWithAnyThreadsAndChunks) {
  const Study study = wavy_map(700, {"analysis.refine=true"});
  const Json summary = without_run(Json::parse(run_on({{}, 1}, study.internal(), {}).json));
  EXPECT_EQ(without_run(Json::parse(run_on({{}, 3}, study.internal(), {}, 333).json)), summary);
  EXPECT_EQ(summary["members"], 490'000);
  EXPECT_LT(summary["map"]["integrated"], 70'000);
  EXPECT_NEAR(summary["fates"][0]["fraction"], 0.6, 3e-4);
  EXPECT_NEAR(summary["fates"][0]["integrity"]["area"], 0.6 * 4 * pi / 3, 2e-3);
  // The points near the boundary, which refining favours, are no fair sample.
  const Json whole = summary_of(wavy_map(175));
  EXPECT_NEAR(reversal_of(summary, "y", "x")["fraction"], reversal_of(whole, "y", "x")["fraction"], 0.01);
}

TEST(RefinedMaps, RefuseWhatWillNotDo) {
  const auto fault = [](const Settings& settings) { return complaint([&] { summary_of(wavy_map(9, settings)); }); };
  EXPECT_THAT(fault({"analysis.refine=true", "initial.x=0"}), HasSubstr("refine needs a map"));
  EXPECT_THAT(fault({"analysis.refine=true", "initial.x={values=[1,3,2]}"}), HasSubstr("values of x in order"));
  EXPECT_THAT(fault({"initial.x={grid=[0,1,1e6]}", "initial.y={grid=[0,1,1e6]}"}), HasSubstr("map = false"));
  EXPECT_THAT(fault({"analysis.regimes=true"}), HasSubstr("two parameters"));
}

TEST(Integrity, DistancesAreThoseOfASearchOverAllPoints) {
  MapView view{{0, 0, 0, 23, 31}, {}};
  for (u64 k = 0; k < view.size(); ++k)
    view.fates.push_back(kernels::philox(k, 0, 2) % 40 == 0 ? 2 : (k % 31 > 9 ? 1 : 0));
  std::array<MapLine, 2> lines{MapLine{{}, false}, MapLine{{}, true}};
  for (int k = 0; k < 23; ++k) lines[0].places.push_back(5 - 0.01 * k * (k + 5));
  for (int k = 0; k < 31; ++k) lines[1].places.push_back(2 * pi * k / 31);
  const std::vector<float> found = distances_to_boundary(view, lines);
  const Numbers& down = lines[0].places;
  for (u64 k = 0; k < view.size(); ++k) {
    double least = std::min(2 * down[0] - down[1] - down[k / 31], down[k / 31] - (2 * down[22] - down[21]));
    for (u64 j = 0; j < view.size(); ++j) {
      const double turn = std::remainder(lines[1].places[k % 31] - lines[1].places[j % 31], 2 * pi);
      if (view.fates[j] != view.fates[k]) least = std::min(least, std::hypot(down[k / 31] - down[j / 31], turn));
    }
    ASSERT_NEAR(found[k], least, 1e-5) << k;
  }
}

TEST(Integrity, FollowsADiscAlongAParameter) {
  // Starts within the radius a fall on the circle of radius 1/2.
  const Json sweep = summary_of(typed("R = x^2 + y^2; g = (R - 0.25)*(R - a^2); x' = g*x - y; y' = g*y + x",
                                      "x = { grid = [-1.5, 1.51, 120] }, y = { grid = [-1.52, 1.5, 110] }", "",
                                      {"parameters.a={values=[1,1.3,2]}"}))["sweep"];
  for (const Json& point : sweep) {
    const double a = point["parameters"]["a"];
    const Json found = fates_of_kind(point, "cycle").at(0)["integrity"];
    EXPECT_EQ(found["lower_bound"], a == 2);
    EXPECT_NEAR(found["largest_disc"], std::min(a, 1.52), 0.03);
    EXPECT_NEAR(found["radius"], std::min(a, 1.52) - 0.5, 0.03);
    EXPECT_NEAR(found["area"], a < 2 ? pi * a * a : 8.9, a < 2 ? 0.02 : 0.15);
  }
}

TEST(BoundaryDimension, OfACantorSetOfLinesIsWithinItsInterval) {
  // Three branches of slope 5 leave a Cantor set of dimension ln 3 / ln 5, which parts the ways out.
  const Json map =
      summary_of(typed("x(t+1) = if(x < 0.3, max(5*x, -1), if(x < 0.7, 3 - 5*x, min(5*x - 4, 2))); y(t+1) = y/2",
                       "x = { grid = [-0.013, 1.01, 1024] }, y = { grid = [0, 1, 512] }", ""))["map"];
  const double exponent = 1 - std::log(3) / std::log(5);
  EXPECT_LT(map["uncertainty_exponent_ci95"][0], exponent);
  EXPECT_GT(map["uncertainty_exponent_ci95"][1], exponent);
  EXPECT_NEAR(map["boundary_dimension"], 2 - exponent, 0.05);
  EXPECT_FALSE(map.contains("wada"));
}

TEST(Wada, HoldsForNewtonsMethodAndNotForStripes) {
  const std::string square = "x = { grid = [-2.5, 2.51, 128] }, y = { grid = [-2.52, 2.5, 128] }";
  EXPECT_EQ(summary_of(typed("m = 3*(x^2 + y^2)^2; x(t+1) = 2*x/3 + (x^2 - y^2)/m; y(t+1) = 2*y/3 - 2*x*y/m", square,
                             ""))["map"]["wada"],
            true);
  EXPECT_EQ(summary_of(typed("x' = -x*(x^2 - 1)*(x^2 - 4)/4; y' = -y", square, ""))["map"]["wada"], false);
}

TEST(Exponents, AreThoseOfABakersMapAndOfATorus) {
  const Json baker =
      only_fate(typed("x(t+1) = if(x < 0.3, x/0.3, (1 - x)/0.7); y(t+1) = 0.2*y + x", "x = 0.123, y = 0", ""));
  const double stretching = -0.3 * std::log(0.3) - 0.7 * std::log(0.7);
  EXPECT_NEAR(baker["lyapunov_spectrum"][0], stretching, 0.01);
  EXPECT_NEAR(baker["lyapunov_spectrum"][1], std::log(0.2), 0.002);
  EXPECT_NEAR(baker["dimension"], 1 + stretching / std::log(5), 0.01);
  const Json torus =
      only_fate(typed("r = 1 - x^2 - y^2; s = 0.5*(1 - u^2 - v^2); x' = r*x - y; y' = r*y + x; "
                      "u' = s*u - sqrt(2)*v; v' = s*v + sqrt(2)*u",
                      "x = 1, y = 1, u = 1, v = 0", ""));
  const Numbers wanted{0, 0, -1, -2};
  for (int k = 0; k < 4; ++k) EXPECT_NEAR(torus["lyapunov_spectrum"][k], wanted[k], 0.005);
  EXPECT_NEAR(torus["dimension"], 2, 0.01);
  EXPECT_EQ(kaplan_yorke_dimension({0.5, 0, -2, -3}), 2.25);
}

TEST(Regimes, AreTheWindowsOfTheLogisticMap) {
  const Json summary = summary_of(typed("x(t+1) = a*b*x*(1 - x)", "x = 0.4", "",
                                        {"parameters.a={grid=[2.6,3.53,40]}", "parameters.b={grid=[0.95,1,20]}"}));
  std::map<std::string, int> wanted;
  for (int k = 0; k < 800; ++k) {
    const std::div_t place = std::div(k, 20);
    const double r = (2.6 + 0.93 * place.quot / 39) * (0.95 + 0.05 * place.rem / 19);
    ++wanted[r < 3 ? "equilibrium" : (r < 1 + std::sqrt(6) ? "period-2" : "period-4")];
  }
  EXPECT_FALSE(summary.contains("sweep"));
  for (const Json& fate : summary["fates"]) EXPECT_NEAR(fate["count"], wanted[fate.value("regime", "")], 2) << fate;
}

}  // namespace
}  // namespace synbasin::test
