#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

std::string refusal_of(const Settings& settings) {
  return complaint([&] { Study::load("host-competition", settings); });
}

std::string refusal_of_equations(const std::string& equations) {
  return complaint([&] { run(typed(equations, "x = 1", "dt = 1, t_end = 1")); });
}

TEST(StudyErrors, NameTheFileTheLineAndTheNearestSpelling) {
  EXPECT_EQ(complaint([] { Study::parse("model = \"host-competition\"\n[solver]\nt_ned = 1\n"); }),
            "study:3: unknown key 't_ned' in solver. Did you mean 't_end'?");
  EXPECT_THAT(
      complaint([] { Study::parse("equations = \"\"\"\nx' = 1\ny' = -rat*x\n\"\"\"\nparameters = { rate = 1 }"); }),
      ::testing::AllOf(HasSubstr("study:3: unknown name 'rat'"), HasSubstr("'rate'")));
  EXPECT_THAT(complaint([] { Study::load("host-competiton"); }), HasSubstr("'host-competition'"));
  EXPECT_THAT(complaint([] { Study::parse("samples = 1\nseed = = 2"); }), HasSubstr("study:2:"));
  EXPECT_THAT(refusal_of({R"(analysis.reversals=[["x","q"]])"}), HasSubstr("'q' in reversals is not a variable"));
  EXPECT_THAT(refusal_of({"parameters.u61=1"}), HasSubstr("no parameter 'u61'"));
}

TEST(StudyErrors, BadTimesAreRefused) {
  for (const std::string key : {"dt", "t_end", "t_start"}) {
    for (const char* value : {"nan", "inf", "-inf"})
      EXPECT_THAT(refusal_of({fmt::format("solver.{}={}", key, value)}), HasSubstr(key + " must be finite"));
  }
  EXPECT_THAT(refusal_of({"solver.dt=0"}), HasSubstr("dt must be positive"));
  EXPECT_THAT(refusal_of({"solver.dt=-1"}), HasSubstr("dt must be positive"));
  EXPECT_THAT(refusal_of({"solver.t_end=0"}), HasSubstr("must be later than t_start"));
  EXPECT_THAT(refusal_of({"solver.t_start=5000"}), HasSubstr("must be later than t_start"));
}

TEST(StudyErrors, EmptyRangesAreRefused) {
  EXPECT_THAT(refusal_of({"initial.x={uniform=[2,1]}"}), HasSubstr("range of x is empty"));
  EXPECT_THAT(refusal_of({"initial.x={values=[]}"}), HasSubstr("empty"));
  EXPECT_THAT(refusal_of({"initial.x={grid=[0,1,0]}"}), HasSubstr("whole number from 1"));
  EXPECT_THAT(refusal_of({"initial.x={loguniform=[0,1]}"}), HasSubstr("must be positive"));
  EXPECT_THAT(refusal_of({"initial.x={normal=[0,1],min=2,max=1}"}), HasSubstr("min must be below max"));
  EXPECT_THAT(refusal_of({"parameters.u1={uniform=[0,2]}", "initial.x={uniform=[1,\"u1\"]}"}),
              HasSubstr("for some members"));
}

TEST(StudyErrors, BadEquationsAreRefused) {
  EXPECT_THAT(refusal_of_equations("x' = a; a = b; b = a"), HasSubstr("a -> b -> a"));
  EXPECT_THAT(refusal_of_equations("x' = (1 + x"), HasSubstr("')' is missing"));
  EXPECT_THAT(refusal_of_equations("x' = sinn(x)"), HasSubstr("'sin'"));
  EXPECT_THAT(refusal_of_equations("x' = 1; x' = 2"), HasSubstr("already defined"));
  EXPECT_THAT(refusal_of_equations("x' = y; y' = 1"), HasSubstr("y has no start"));
  EXPECT_THAT(refusal_of_equations("x'' = -x"), HasSubstr("first order"));
}

}  // namespace
}  // namespace synbasin::test
