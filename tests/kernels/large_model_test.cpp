// A large model becomes loops over tables.
#include <cmath>

#include "host/codegen/generate.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(LargeModel, RestsWhereItWasBuiltTo) {
  constexpr int n = 48;
  const auto rest = [](int i) { return 1 + 0.01 * i; };
  std::string equations;
  std::string starts;
  for (int i = 0; i < n; ++i) {
    std::string terms;
    double growth = 0;
    for (int j = 0; j < n; ++j) {
      const double effect = i == j ? 1 : 0.02 * std::sin(1 + i * n + j * j);
      terms += fmt::format(" - {}*x{}", effect, j);
      growth += effect * rest(j);
    }
    equations += fmt::format("{0}x{1}' = x{1}*({2}{3})", i > 0 ? "; " : "", i, growth, terms);
    starts += fmt::format("{}x{} = {{uniform=[0.5,2]}}", i > 0 ? ", " : "", i);
  }
  const Study study = typed(equations, starts, "t_end = 100", {"samples=16"});
  EXPECT_THAT(generate(study.internal()).model.functions[0].body, HasSubstr("SB_ROLLED for"));
  const Json fates = summary_of(study)["fates"];
  ASSERT_EQ(fates.size(), 1);
  for (int i = 0; i < n; ++i) EXPECT_NEAR(fates[0]["state"][fmt::format("x{}", i)], rest(i), 1e-8);
}

}  // namespace
}  // namespace synbasin::test
