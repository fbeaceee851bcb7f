#include <cmath>
#include <random>

#include "host/model/calculus.hpp"
#include "host/model/parser.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Id parse_in_x(Graph& graph, const std::string& text) {
  return parse_expression(graph, tokenise(text, {}),
                          [&](const std::string&, const Origin&, int) { return graph.state(0); });
}

double value_at(const std::string& text, double x) {
  Graph graph;
  const Id root = parse_in_x(graph, text);
  return Tape(graph, {root})(0, Numbers{x})[0];
}

const std::vector<std::pair<std::string, double (*)(double)>> functions_of_x{
    {"exp(-x)*sin(3*x)", [](double x) { return std::exp(-x) * std::sin(3 * x); }},
    {"x^2.5/(1 + x^3)", [](double x) { return std::pow(x, 2.5) / (1 + x * x * x); }},
    {"x^x + sqrt(x) - log(x)", [](double x) { return std::pow(x, x) + std::sqrt(x) - std::log(x); }},
    {"tanh(x) + tan(x) + cos(x)", [](double x) { return std::tanh(x) + std::tan(x) + std::cos(x); }},
    {"asin(x) - acos(x/2) + atan2(x, 2)", [](double x) { return std::asin(x) - std::acos(x / 2) + std::atan2(x, 2); }},
    {"erf(x) + cbrt(x) + hypot(x, 2)", [](double x) { return std::erf(x) + std::cbrt(x) + std::hypot(x, 2); }},
    {"if(x >= 0.5, x^2, abs(x - 2)) + min(x, 0.3)",
     [](double x) { return (x >= 0.5 ? x * x : 2 - x) + std::min(x, 0.3); }},
    {"floor(4*x) + sign(x - 0.45)*max(x, 0.6)",
     [](double x) { return std::floor(4 * x) + (x > 0.45 ? 1 : -1) * std::max(x, 0.6); }},
};

TEST(Expression, FollowsTheUsualPrecedence) {
  EXPECT_EQ(value_at("-x^2", 3), -9);
  EXPECT_EQ(value_at("2^x^2", 3), 512);
  EXPECT_EQ(value_at("2**-x", 1), 0.5);
  EXPECT_EQ(value_at("12/x/2 - 1 - 1", 3), 0);
  EXPECT_EQ(value_at("x + 1 > 2*x", 0.5), 1);
}

TEST(Expression, SharesEqualParts) {
  Graph graph;
  EXPECT_EQ(parse_in_x(graph, "sin(x)*(1 + x)"), parse_in_x(graph, "(x + 1)*sin(x)"));
}

TEST(Expression, DerivativesMatchDifferences) {
  std::mt19937 random(1);
  for (const auto& [text, exact] : functions_of_x) {
    Graph graph;
    const Id root = parse_in_x(graph, text);
    const Id slope = differentiate(graph, {root}, graph.state(0))[0];
    Tape tape(graph, {root, slope});
    for (int trial = 0; trial < 20; ++trial) {
      const double x = std::uniform_real_distribution(0.1, 0.9)(random);
      const Numbers& found = tape(0, Numbers{x});
      EXPECT_NEAR(found[0], exact(x), 1e-13) << text;
      EXPECT_NEAR(found[1], (exact(x + 1e-6) - exact(x - 1e-6)) / 2e-6, 1e-6) << text;
    }
  }
}

TEST(Expression, KernelsComputeTheSameFunctions) {
  // y' = f(x) with x fixed gives y(1) = f(x).
  std::string equations = "x' = 0";
  std::string initial = "x = { values = [0.2, 0.7] }";
  for (std::size_t k = 0; k < functions_of_x.size(); ++k) {
    equations += fmt::format("; y{}' = {}", k, functions_of_x[k].first);
    initial += fmt::format(", y{} = 0", k);
  }
  for (const auto& [precision, tolerance] : {std::pair{"double", 1e-14}, std::pair{"single", 1e-5}}) {
    const Study study = typed(equations, initial, "dt = 1, t_end = 1",
                              {"analysis.fates=false", fmt::format("solver.precision={}", precision)});
    for (const u64 member : {0, 1}) {
      const Json last = trace_of(study, member)["final"];
      for (std::size_t k = 0; k < functions_of_x.size(); ++k) {
        EXPECT_NEAR(last[fmt::format("y{}", k)], functions_of_x[k].second(member == 0 ? 0.2 : 0.7), tolerance)
            << functions_of_x[k].first;
      }
    }
  }
}

TEST(Model, FindsSpeciesThroughHelpers) {
  const Study study =
      typed("x' = x - eaten; eaten = x*y/(1 + x); y' = 1 - y; z' = -z", "x = 1, y = 1, z = -1", "dt = 1, t_end = 1");
  EXPECT_THAT(study.internal().model.species(), ElementsAre(0));
}

}  // namespace
}  // namespace synbasin::test
