// Capture by a known attractor must save steps, and change no answer.
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

double steps_in(const Json& summary) { return summary["run"]["steps"]; }

TEST(Capture, KeepsEveryCountAndReversal) {
  for (const char* name : {"duffing", "bistable"}) {
    const Json captured = summary_of(stored(name, {"samples=8192"}));
    const Json whole = summary_of(stored(name, {"samples=8192", "analysis.capture=false"}));
    EXPECT_LT(steps_in(captured), 0.9 * steps_in(whole)) << name;
    EXPECT_EQ(captured["reversals"], whole["reversals"]) << name;
    ASSERT_EQ(captured["fates"].size(), whole["fates"].size()) << name;
    for (std::size_t k = 0; k < whole["fates"].size(); ++k)
      EXPECT_EQ(captured["fates"][k]["count"], whole["fates"][k]["count"]) << name;
  }
}

TEST(Capture, LeavesACloseNeighbourItsBasin) {
  // The boundary at 0.02 lies well within the first cells that are tried around 0.
  const Json summary = summary_of(typed("x' = -x*(x - 0.02)*(x - 1)/(0.02 + x^2)", "x = {uniform=[-1,1]}",
                                        "dt = 0.05, t_end = 200", {"samples=16384", "sampler=sobol"}));
  ASSERT_EQ(summary["fates"].size(), 2);
  for (const Json& fate : summary["fates"]) EXPECT_NEAR(fate["fraction"], fate["state"]["x"] < 0.5 ? 0.51 : 0.49, 1e-3);
}

TEST(Capture, IsTheSameOnAnyThreads) {
  Options one;
  one.threads = 1;
  const Study study = stored("lorenz84", {"samples=8192"});
  EXPECT_EQ(without_run(summary_of(study, one)), without_run(summary_of(study)));
}

}  // namespace
}  // namespace synbasin::test
