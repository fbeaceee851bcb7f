#include <cmath>

#include "kernels/sampling/sampler.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Numbers starts_of(const Study& study, u64 member) {
  const host::Study& inner = study.internal();
  return evaluate(inner.model.graph, inner.starts, inner.sampling.locate(member));
}

TEST(Sampling, PhiloxMatchesItsAuthorsVectors) {
  // From kat_vectors of Random123: the first two words.
  EXPECT_EQ(kernels::philox(0, 0, 0), 0xe169c58d6627e8d5ULL);
  EXPECT_EQ(kernels::philox(~0ULL, ~0ULL, ~0ULL), 0x41c83b0e408f276dULL);
}

TEST(Sampling, EachDistributionHasItsMoments) {
  const Json last = summary_of(
      typed("a' = 0; b' = 0; c' = 0; d' = 0; e' = 0",
            "a = { uniform = [1, \"2*K\"] }, b = { loguniform = [1, 10] }, c = { normal = [3, 2] }, "
            "d = { lognormal = [0, 0.5] }, e = { normal = [0, 1], min = 0 }",
            "dt = 1, t_end = 1",
            {"samples=400000", "parameters.K=2", "analysis.fates=false", "analysis.reversals=false"}))["final"];
  const auto expect = [&](const char* name, double mean, double variance) {
    EXPECT_NEAR(last[name]["mean"], mean, 4 * std::sqrt(variance / 400000)) << name;
    EXPECT_NEAR(last[name]["sd"], std::sqrt(variance), 0.01 * std::sqrt(variance)) << name;
  };
  expect("a", 2.5, 0.75);
  expect("b", 9 / std::log(10), 99 / std::log(100) - std::pow(9 / std::log(10), 2));
  expect("c", 3, 4);
  expect("d", std::exp(0.125), std::expm1(0.25) * std::exp(0.25));
  expect("e", std::sqrt(2 / pi), 1 - 2 / pi);
  EXPECT_GE(last["e"]["min"], 0);
}

TEST(Sampling, AxesRunInTheOrderWrittenAndShareTheirDraws) {
  const Study study =
      typed("a' = 0; b' = 0; c' = 0", "b = { values = [5, 7] }, a = { grid = [0, 1, 3] }, c = { uniform = [0, 1] }",
            "dt = 1, t_end = 1", {"samples=4"});
  EXPECT_EQ(study.members(), 24);
  EXPECT_THAT(starts_of(study, 5), ElementsAre(0.5, 5, starts_of(study, 1)[2]));
  EXPECT_THAT(starts_of(study, 23), ElementsAre(1, 7, starts_of(study, 3)[2]));
}

TEST(Sampling, AnotherInputChangesNoDraw) {
  const Study one = typed("a' = 0; b' = 0", "a = 1, b = { uniform = [0, 1] }", "dt = 1, t_end = 1", {"samples=9"});
  const Study two =
      typed("a' = 0; b' = 0", "a = { normal = [0, 1] }, b = { uniform = [0, 1] }", "dt = 1, t_end = 1", {"samples=99"});
  EXPECT_EQ(starts_of(one, 7)[1], starts_of(two, 7)[1]);
}

TEST(Sampling, MembersBeyondThirtyTwoBitsAreDistinct) {
  const Study study = typed("a' = 0; b' = 0", "a = { grid = [0, 2, 3] }, b = { uniform = [0, 1] }", "dt = 1, t_end = 1",
                            {"samples=5e9"});
  const Json far = trace_of(study, 10'000'000'000 + (1ULL << 32))["final"];
  EXPECT_EQ(far["a"], 2);
  EXPECT_EQ(far["b"], starts_of(study, 1ULL << 32)[1]);
  EXPECT_NE(far["b"], starts_of(study, 0)[1]);
}

}  // namespace
}  // namespace synbasin::test
