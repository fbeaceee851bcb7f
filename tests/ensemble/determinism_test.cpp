#include "host/api/run.hpp"
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Determinism, ThreadsAndChunksChangeNoDigit) {
  for (const char* u1 : {"0.6", "{uniform=[0.5,0.7]}", "{grid=[0.5,0.7,3]}"}) {
    const Study study = stored("bistable", {"samples=701", fmt::format("parameters.u1={}", u1)});
    const Json expected = without_run(Json::parse(run_on({{}, 1}, study.internal(), {}).json));
    for (const auto& [threads, chunk] : {std::pair{2, 0}, {3, 37}, {1, 1000}}) {
      EXPECT_EQ(without_run(Json::parse(run_on({{}, threads}, study.internal(), {}, chunk).json)), expected) << u1;
    }
  }
}

TEST(Determinism, ASmallSpreadAboutALargeMeanSurvives) {
  const Json last = summary_of(typed("x' = 0", "x = { values = [1e9, 1000000001, 1000000002] }", "dt = 1, t_end = 1",
                                     {"analysis.fates=false"}))["final"]["x"];
  EXPECT_EQ(last["mean"], 1000000001);
  EXPECT_EQ(last["sd"], 1);
}

Json summary_with(const char* name, const char* value, const Study& study) {
  const Environment variable(name, value);
  return without_run(summary_of(study));
}

#if defined(__x86_64__)
TEST(Determinism, WidthsWithFmaGiveEqualBits) {
  if (__builtin_cpu_supports("avx2") == 0) GTEST_SKIP() << "this CPU has one width";
  const ScratchFolder folder;
  const std::string narrow = folder.path() / "narrow";
  write_bytes(narrow, "#!/bin/sh\nexec g++ \"$@\" -mno-avx2\n", 0700);
  const Study mixed = typed("x' = v; v' = m*(1 - x^2)*v - x - 0.1*sign(v)", "x = 2, v = 0", "t_end = 100, rtol = 1e-8",
                            {"samples=100", "parameters.m={loguniform=[1,300]}", "analysis.fates=false"});
  for (const Study& study :
       {stored("bistable", {"samples=1000"}), stored("bistable", {"samples=1000", "solver.precision=single"}), mixed,
        every_function("double"), every_function("single")}) {
    const auto lanes = [&] { return CpuKernel(generate(study.internal()), 1, {}).lanes(); };
    const std::pair wide(lanes(), without_run(summary_of(study)));
    const Environment compiler("SYNBASIN_CXX", narrow);
    EXPECT_LT(lanes(), wide.first);
    EXPECT_EQ(without_run(summary_of(study)), wide.second);
  }
}

TEST(Determinism, ACpuWithoutFmaAgreesToRounding) {
  const Study study = stored("bistable", {"samples=1000"});
  const Json plain = summary_with("SYNBASIN_MARCH", "x86-64", study);
  const Json native = summary_of(study);
  EXPECT_EQ(plain["fates"][0]["count"], native["fates"][0]["count"]);
  EXPECT_NEAR(plain["reversals"][0]["mean"], native["reversals"][0]["mean"], 1e-9);
  // There the functions are the C library's.
  const Json theirs = summary_with("SYNBASIN_MARCH", "x86-64", every_function("double"))["final"];
  const Json ours = summary_of(every_function("double"))["final"];
  for (const auto& [name, found] : ours.items())
    EXPECT_NEAR(found["mean"], theirs[name]["mean"], 1e-12 * (1 + found["sd"].get<double>())) << name;
}

TEST(March, ThatCannotRunHereIsRefused) {
  const auto complaint_at = [](const char* march) {
    return complaint([&] { summary_with("SYNBASIN_MARCH", march, stored("bistable", {"samples=1"})); });
  };
  EXPECT_THAT(complaint_at("pentium9"), testing::AllOf(HasSubstr("SYNBASIN_MARCH"), HasSubstr("refuses")));
  // No CPU has both of these.
  const bool has_fma4 = __builtin_cpu_supports("fma4");
  EXPECT_THAT(complaint_at(has_fma4 ? "x86-64-v4" : "bdver1"), HasSubstr("and this CPU has none"));
}
#endif

TEST(Determinism, ClangGivesTheBitsOfGcc) {
  for (const Study& study : {stored("bistable", {"samples=1000"}), every_function("double")})
    EXPECT_EQ(summary_with("SYNBASIN_CXX", "clang++", study), summary_with("SYNBASIN_CXX", "g++", study));
}

}  // namespace
}  // namespace synbasin::test
