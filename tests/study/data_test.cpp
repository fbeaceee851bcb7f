// Series and look-up curves: their readers, and what the solvers make of them.
#include <fstream>

#include "host/study/tables/data_file.hpp"
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

double total_of(const std::string& rate, const std::string& curve, const std::string& solver) {
  return summary_of(
      typed("x' = " + rate, "x = 0", solver, {"data.f=" + curve, "analysis.fates=false"}))["final"]["x"]["mean"];
}

TEST(Data, EveryMethodEndsItsStepsAtTheKnots) {
  for (const char* method : {"dt = 0.7", "method = 'tsit5'", "method = 'rosenbrock'", "method = 'taylor'"}) {
    EXPECT_NEAR(total_of("f(t)", "{at=[0,40,40.001,40.002,100], values=[0,0,3000,0,0]}",
                         fmt::format("{}, t_end = 100", method)),
                3, 1e-7)
        << method;
  }
}

TEST(Data, IsJoinedAndContinuedAsAsked) {
  const std::string cubes = "at=[0,1,2.5,3,4], values=[0,1,15.625,27,64]";
  EXPECT_NEAR(total_of("f(t)", "{" + cubes + ", interpolate='cubic'}", "t_end = 4"), 64, 1e-6);
  EXPECT_NEAR(total_of("f(t)", "{" + cubes + ", interpolate='previous'}", "t_end = 4"), 1.5 + 7.8125 + 27, 1e-9);
  EXPECT_NEAR(total_of("f(t)", "{at=[0,1], values=[0,2], outside='hold'}", "t_end = 3"), 5, 1e-9);
  EXPECT_NEAR(total_of("f(t)", "{at=[0,1], values=[0,2], outside='extend'}", "t_end = 3"), 9, 1e-9);
  EXPECT_NEAR(total_of("f(t)", "{at=[0,1], values=[0,2], repeat=true}", "t_end = 3.5"), 3.25, 1e-9);
  EXPECT_THAT(complaint([] { total_of("f(t)", "{at=[0,1], values=[0,2]}", "t_end = 3"); }),
              HasSubstr("f is asked for at 3"));
}

TEST(Data, MayBeACurveOfTheState) {
  // x grows as exp(t) - 1 until it is 1, and then at a rate of 2.
  EXPECT_NEAR(total_of("f(x)", "{at=[0,1,9], values=[1,2,2]}", "t_end = 2"), 1 + 2 * (2 - std::log(2)), 1e-6);
}

TEST(DataFile, IsTheSameSeriesHoweverItWasSaved) {
  Settings files{",day,rain\n0,0,5\n7,1,6\n9,3,8\n",
                 "\"day\" \"rain\"\n\"1\" 0 5\n\"2\" 1 6\n\"3\" 3 8\n",
                 ",rain,wind\n2024-01-01,5,0\n2024-01-02,6,0\n2024-01-04,8,0\n",
                 "Station 4, winter\nDay,Wind,RAIN\n0,1,5\n1,1,6\n3,1,8\n\nSource: a gauge, 2024\n",
                 "rain,wind,day\n5,0,0\n6,0,1\n8,0,3\n",
                 "id,day,rain\n1,0,5\n2,1,6\n3,3,8\n",
                 "day,rain\n3,8\n1,6\n0,5\n",
                 "day,rain,wind\n0,5,1\n0.5,NA,1\n1,6,\n2,,1\n2.5,.,1\n3,8,1\n",
                 "# day rain\n0 5\n1 6\n3 8\n"};
  for (const char* day :
       {"{}/01/2024", "1/{}/24", "{}.01.2024", "2024/01/{}", "202401{}", "2024-1-{} 0:00", "{}-Jan-24",
        "\"January {}, 2024\"", "2024-01-{}T23:59:30.25+01:00", "2024-01-{} 06:00:00 UTC", "1/{}/2024 1:30 PM"}) {
    files.emplace_back("date,rain\n");
    for (const int k : {0, 1, 3}) files.back() += fmt::format(fmt::runtime(day), 13 + k) + fmt::format(",{}\n", 5 + k);
  }
  for (const std::string& text : files) {
    const Points points = read_points(text, "r.csv", {"rain"});
    EXPECT_THAT(points.at, ElementsAre(0, 1, 3)) << text;
    EXPECT_THAT(points.values, ElementsAre(5, 6, 8)) << text;
  }
  EXPECT_THAT(read_points(files[7], "r.csv", {"rain"}).warnings, ElementsAre(HasSubstr("3 of 6")));
}

TEST(DataFile, AsksWhetherTheDayOrTheMonthIsFirst) {
  const auto days = [](DateOrder order) {
    return read_points("01/02/2023,1\n01/03/2023,2", "r.csv", {"f", "", "", order}).at;
  };
  EXPECT_THAT(complaint([&] { days(DateOrder::unknown); }), HasSubstr(R"(dates = "day-first")"));
  EXPECT_THAT(days(DateOrder::day_first), ElementsAre(0, 28));
  EXPECT_THAT(days(DateOrder::month_first), ElementsAre(0, 1));
}

TEST(Data, HoldEachValueBackToTheArgumentBeforeIt) {
  EXPECT_NEAR(total_of("f(t)", "{at=[0,1,2,3], values=[9,2,nan,5], interpolate='next'}", "t_end = 3"), 12, 1e-9);
}

TEST(DataFile, CountsDatesInDaysAndRefusesByLine) {
  const Points points = read_points("date;rain\n2024-02-28;1,5\n2024-03-01 12:00;2\n", "r.csv", {"rain"});
  EXPECT_THAT(points.at, ElementsAre(0, 2.5));
  EXPECT_THAT(points.values, ElementsAre(1.5, 2));
  for (const char* row : {"1,7", "0.5,7", ",7", "2,seven", "2,inf", "#REF!,7"}) {
    EXPECT_THAT(complaint([&] { read_points(fmt::format("t,f\n0,1\n1,2\n{}\n3,4\n", row), "r.csv", {"f"}); }),
                HasSubstr("r.csv:4"))
        << row;
  }
}

TEST(DataFile, GoesWithTheResultAndMustNotChangeUnderIt) {
  const ScratchFolder scratch;
  const auto path = [&](const char* name) { return (scratch.path() / name).string(); };
  std::ofstream(path("s.toml"))
      << "equations = \"x' = f(t)\"\ndata.f.csv = 'f.csv'\ninitial.x = 0\nsolver.t_end = 2\nanalysis.fates = false\n";
  std::ofstream(path("f.csv")) << "t,f\n0,0\n2,3\n";
  ASSERT_EQ(run_cli({"run", path("s.toml"), "-o", path("out")}).status, 0);
  std::ofstream(path("f.csv")) << "t,f\n0,0\n2,4\n";
  EXPECT_NEAR(summary_of(Study::load(path("out/study.toml")))["final"]["x"]["mean"], 3, 1e-9);
  const Outcome resumed = run_cli({"run", path("s.toml"), "-o", path("out"), "--resume"});
  EXPECT_EQ(resumed.status, 2);
  EXPECT_THAT(resumed.err, HasSubstr("data"));
}

TEST(DataFile, MayBeATableOfXppaut) {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "f.tab") << "3\n0\n2\n0\n4\n0\n";
  std::ofstream(scratch.path() / "m.ode") << "table f f.tab\ntable g % 3 0 2 t^2\nx'=f(t)+g(t)\n@ total=2\n";
  EXPECT_NEAR(summary_of(Study::load(scratch.path() / "m.ode", {"analysis.fates=false"}))["final"]["x"]["mean"], 4 + 3,
              1e-7);
}

}  // namespace
}  // namespace synbasin::test
