// What an edit of a small study compiles, and that the two forms of a CPU's kernel give the same bits.
#include "host/ensemble/rounds.hpp"
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(EditLoop, CompilesNothingForANumberAndOnlyTheFunctionsForAnEquation) {
  const ScratchFolder folder;
  const std::string compiler = folder.path() / "counting";
  write_bytes(compiler, "#!/bin/sh\ncase \"$1\" in *.cpp) printf . >> \"$0.log\";; esac\nexec g++ \"$@\"\n", 0700);
  const Environment chosen("SYNBASIN_CXX", compiler);
  // x goes to the root of (a + 0.5) / b.
  const auto units_compiled = [&](const std::string& rate, double a, double b, const std::string& range,
                                  const std::string& solver) {
    write_bytes(compiler + ".log", "");
    const Json fate = only_fate(typed("x' = " + rate, "x = { uniform = " + range + " }", solver,
                                      {"samples=100", fmt::format("parameters={{a={},b={}}}", a, b)}));
    EXPECT_NEAR(fate["state"]["x"], std::sqrt((a + 0.5) / b), 1e-9);
    return read_bytes(compiler + ".log").value().size();
  };
  EXPECT_EQ(units_compiled("a + 0.5 - b*x^2", 2, 2.5, "[0, 1]", "t_end = 100"), 3);
  EXPECT_EQ(units_compiled("a + 0.5 - b*x^2", 7, 0.3, "[0, 1]", "t_end = 100"), 0);
  EXPECT_EQ(units_compiled("a + 0.5 - b*x^2", 7, 0.3, "[2, 5]", "t_end = 70, rtol = 1e-7"), 0);
  EXPECT_EQ(units_compiled("tanh(a + 0.5 - b*x^2)", 7, 0.3, "[2, 5]", "t_end = 70"), 1);
}

Json summary_in_form(const char* form, const Study& study) {
  const Environment chosen("SYNBASIN_KERNEL", form);
  return without_run(summary_of(study));
}

Study dense_community() {
  std::string equations;
  std::string initial;
  for (int i = 0; i < 40; ++i) {
    equations += fmt::format("n{0}' = n{0}*(1 - n{0}", i);
    for (int j = 0; j < 40; ++j) equations += fmt::format(" - {}*n{}", 1e-5 * (1 + 40 * i + j), j);
    equations += ");";
    initial += fmt::format("{}n{} = {{ uniform = [0.1, 1] }}", i == 0 ? "" : ", ", i);
  }
  return typed(equations, initial, "dt = 0.1, t_end = 5", {"samples=20", "analysis.fates=false"});
}

const std::vector<std::function<Study()>> kinds{
    [] {
      return stored("bistable", {"samples=300", "parameters.u1={uniform=[0.5,0.7]}"});
    },
    [] {
      return stored("duffing", {"samples=300", "solver.precision=single"});
    },
    [] {
      return typed("x' = v; v' = m*(1 - x^2)*v - sin(x)", "x = 2, v = 0", "t_end = 300, rtol = 1e-9",
                   {"samples=40", "parameters.m={loguniform=[1,100]}"});
    },
    [] {
      return typed(
          "x' = v; v' = -x - 0.2*sign(v)", "x = { uniform = [0, 3] }, v = 0", "t_end = 400",
          {"samples=40", "events=[{every=9,set={v='v + 1'}}]", "outcomes.top=path_max(x)", "analysis.bands=5"});
    },
    [] { return every_function("double"); },
    dense_community};

class BothForms : public ::testing::TestWithParam<std::size_t> {};

TEST_P(BothForms, GiveTheSameBits) {
  const Study study = kinds[GetParam()]();
  EXPECT_EQ(summary_in_form("quick", study), summary_in_form("full", study));
}

INSTANTIATE_TEST_SUITE_P(EditLoop, BothForms, ::testing::Range(std::size_t{0}, kinds.size()));

TEST(EditLoop, ARunThatTurnsOutLongTakesTheFullForm) {
  const ScratchFolder cache;
  const Environment fresh("SYNBASIN_CACHE", cache.path());
  const Study study = typed("x' = -k*x", "x = 1", "dt = 0.001, t_end = 1",
                            {"samples=64", "parameters.k={uniform=[1,2]}", "analysis.fates=false"});
  Control control;
  const Job job(study.internal(), control);
  const auto last_state = [&] { return evaluate(job, Round::as_run(job), job.spread_over(64, 64))[63].state()[0]; };
  const double quick = last_state();
  ASSERT_FALSE(job.kernel.is_full());
  while (!job.kernel.is_full()) ASSERT_EQ(last_state(), quick);
  EXPECT_EQ(last_state(), quick);
  EXPECT_TRUE(Job(study.internal(), control).kernel.is_full());
}

TEST(EditLoop, AnUnknownFormIsRefused) {
  EXPECT_THAT(complaint([] { summary_in_form("fast", stored("bistable")); }), HasSubstr("SYNBASIN_KERNEL"));
}

}  // namespace
}  // namespace synbasin::test
