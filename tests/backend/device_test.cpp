// The CUDA back end on a real GPU, where there is one. tests/ptx/ runs the same tests on its stand-in.
#include "host/api/bench.hpp"
#include "host/api/run.hpp"
#include "host/ensemble/rounds.hpp"
#include "host/support/process.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

class OnGpu : public ::testing::Test {
 protected:
  void SetUp() override {
    const GpuSearch search = find_gpus();
    if (search.gpus.empty() && environment("SYNBASIN_NEEDS_GPU").empty()) GTEST_SKIP() << search.obstacle;
    ASSERT_FALSE(search.gpus.empty()) << search.obstacle;
    hardware_.gpus = {search.gpus.at(0)};
  }

  Json summary(const Study& study, u64 chunk = 0) {
    return without_run(Json::parse(run_on(hardware_, study.internal(), {}, chunk).json));
  }

  void expect_the_bits_of_the_cpu(const Study& study, u64 chunk = 0) {
    EXPECT_EQ(summary(study, chunk), without_run(summary_of(study)));
  }

  Hardware hardware_;
};

TEST_F(OnGpu, GivesTheDemoAtEveryChunkSize) {
  for (const auto& [samples, chunk] : {std::pair{10'000, 0}, {5, 1}, {300, 127}, {300, 129}})
    expect_the_bits_of_the_cpu(stored("bistable", {fmt::format("samples={}", samples)}), chunk);
}

TEST_F(OnGpu, GivesTheDemoInSinglePrecision) {
  expect_the_bits_of_the_cpu(stored("bistable", {"samples=1501", "solver.precision=single"}), 500);
}

TEST_F(OnGpu, GivesSweepsDivergenceAndFinalStates) {
  const Settings settings{"samples=100", "parameters.a34={grid=[0,1,5]}", "parameters.a43={uniform=[0,1]}",
                          "solver.t_end=30.005"};
  expect_the_bits_of_the_cpu(Study::load("host-mutualism", settings), 150);
  expect_the_bits_of_the_cpu(typed("x' = x^2 - t", "x = { uniform = [-1, 1] }", "dt = 0.01, t_end = 3",
                                   {"samples=300", "analysis.fates=false"}),
                             128);
}

TEST_F(OnGpu, RefinesAMapAndNamesRegimes) {
  const auto iterated = [](const std::string& equations, const std::string& initial, const Settings& settings) {
    return typed(equations, initial, "t_end = 200", settings);
  };
  expect_the_bits_of_the_cpu(
      iterated("x(t+1) = if(x > 0, 1, -1); y(t+1) = 0", "x = { grid = [-1, 1.1, 258] }, y = { grid = [0, 1, 255] }",
               {"analysis.refine=true"}),
      3000);
  expect_the_bits_of_the_cpu(
      iterated("x(t+1) = a*b*x*(1 - x)", "x = 0.4",
               {"parameters.a={grid=[2.6,3.5,6]}", "parameters.b={grid=[0.95,1,5]}", "analysis.regimes=true"}));
}

TEST_F(OnGpu, JudgesAModelTooLargeForAThread) {
  std::string equations = "x0' = x0 - x0^3";
  std::string initial = "x0 = { uniform = [-1, 1] }";
  for (int i = 1; i < 14; ++i) {
    equations += fmt::format("; x{0}' = x{1} - x{0}", i, i - 1);
    initial += fmt::format(", x{} = 0", i);
  }
  expect_the_bits_of_the_cpu(typed(equations, initial, "dt = 0.1, t_end = 100", {"samples=300"}));
}

TEST_F(OnGpu, GivesChaosAndStepsOfItsOwn) {
  expect_the_bits_of_the_cpu(stored("lorenz84", {"samples=60", "solver.t_end=1000"}), 25);
  expect_the_bits_of_the_cpu(stored("lorenz84", {"samples=60", "solver.t_end=1000", "solver.method=tsit5"}), 25);
}

TEST_F(OnGpu, FollowsAttractorsAndMeasuresOutcomes) {
  expect_the_bits_of_the_cpu(
      stored("bistable", {"samples=200", "sampler=sobol", "parameters.u1={uniform=[0.5,0.7]}", "outcomes.lead=x - y"}),
      90);
}

TEST_F(OnGpu, CountsRotationsAndForcedCycles) {
  for (const char* name : {"pendulum", "duffing"}) expect_the_bits_of_the_cpu(stored(name, {"samples=300"}), 130);
}

TEST_F(OnGpu, GivesEveryFunctionAndNormalDraws) {
  for (const char* precision : {"double", "single"}) expect_the_bits_of_the_cpu(every_function(precision));
}

TEST_F(OnGpu, RunsRoundsOfChosenAndMadeUpMembers) {
  const Study study = stored("bistable", {"samples=1000"});
  Control control;
  Job job(study.internal(), control);
  const std::vector<u64> members{3, 999, 41};
  const std::vector<Probe> probes{{study.internal().sampling.locate(5)}, {Numbers(4, 0.5), {1, 2, 3, 0}, 7}};
  const auto rows = [&] {
    return fmt::format("{} {}", fmt::join(evaluate(job, Round::as_run(job), members).rows, " "),
                       fmt::join(evaluate(job, Round(job), probes).rows, " "));
  };
  const std::string expected = rows();
  const Workers workers = hardware_.workers(job, {});
  job.fewest_on_device = 1;
  ASSERT_NE(job.device_rounds, nullptr);
  EXPECT_EQ(rows(), expected);
}

TEST_F(OnGpu, CarriesScarceSpeciesInLogarithms) {
  for (const char* solver : {"t_end = 80", "dt = 0.01, t_end = 80"}) {
    expect_the_bits_of_the_cpu(typed("x' = s*x; s' = 2", "x = 1, s = { uniform = [-80, -79] }", solver,
                                     {"samples=20", "analysis.fates=false", "solver.bound=1e100"}));
  }
}

TEST_F(OnGpu, WaitsForFatesBesideACounter) {
  for (const char* solver : {"", "t_end = 2, fates_past_t_end = true"}) {
    expect_the_bits_of_the_cpu(
        typed("n' = n*(1 - n)*(n - 0.2); catch' = n", "n = { uniform = [0, 1] }, catch = 0", solver, {"samples=20"}));
  }
}

TEST_F(OnGpu, ShocksANetwork) { expect_the_bits_of_the_cpu(shocked_ring(80, {"samples=2"}), 70); }

// Each has a team of threads.
TEST_F(OnGpu, GivesLargeModelsWithSwitchesScarceSpeciesAndUnits) {
  const auto large = [](const char* rates, const char* start, const char* solver, Settings more) {
    more.insert(more.end(), {"indices.i=70", "samples=3", "parameters.k={uniform=[1,2]}", "analysis.fates=false"});
    Study study = typed(rates, start, solver, more);
    EXPECT_TRUE(generate(study.internal()).suits_team) << rates;
    return study;
  };
  expect_the_bits_of_the_cpu(large("x[i]' = k*sin(x[i+1]) - x[i]", "x = 'i/70'",
                                   "dt = 0.1, t_end = 2, precision = 'single'",
                                   {"events=[{at=1.05,set={'x[3]'=2}}]", "outcomes.top=path_max(x[4])"}));
  expect_the_bits_of_the_cpu(large("x[i]' = x[i]*(exp(-x[i+1]) - 10*k*i)", "x = 1e-205", "t_end = 0.1", {}));
  expect_the_bits_of_the_cpu(large("x[i]' = 1e-12*k*cos(1e12*x[i+1]) - 1e4*x[i]", "x = 1e-12", "t_end = 1", {}));
}

TEST_F(OnGpu, MultipliesADenseMatrixInAThreadAndInATeam) {
  for (const char* indices : {"indices={i=43,j='i'}", "indices={i=67,j='i'}"}) {
    expect_the_bits_of_the_cpu(typed("x[i]' = sum(j, sin(i*j)*x[j]) - x[i]^3", "x = { uniform = [-1, 1] }",
                                     "dt = 0.01, t_end = 0.1", {indices, "samples=3", "analysis.fates=false"}));
  }
}

TEST_F(OnGpu, BringsEachMemberOfAStiffNetworkToRest) {
  expect_the_bits_of_the_cpu(typed(
      "x[i]' = k - x[i] + 1e3*(x[i+1] - 2*x[i] + x[i-1])", "x = 0", "method = 'rosenbrock', t_end = 8, rtol = 1e-6",
      {"indices.i=66", "samples=3", "parameters.k={uniform=[1,2]}", "shock.add={'x[2]'=50}"}));
}

TEST_F(OnGpu, SettlesEachMemberBeforeItsShock) {
  expect_the_bits_of_the_cpu(typed("n' = n*(1 - n/K)*(n/K - 0.3)", "n = 200", "dt = 0.1, t_end = 200",
                                   {"samples=40", "parameters.K={uniform=[50,150]}", "shock.times.n={uniform=[0,1]}"}));
}

TEST_F(OnGpu, ReadsDataAndCountsTheAttractorsOfCorrelatedDraws) {
  expect_the_bits_of_the_cpu(
      typed("x' = a - b + f(x) + g(t)", "x = { uniform = [-2, 2] }", "dt = 0.25, t_end = 60",
            {"samples=10", "starts=7", "parameters.a={beta=[2,3]}", "parameters.b={gamma=[2,0.2]}",
             "correlations=[['a','b',0.5]]", "data.f={at=[-1,-0.5,0.5,1], values=[0,-0.4,0.4,0], outside='extend'}",
             "data.g={at=[0,1,2,3], values=[0,1,-1,0], interpolate='cubic', outside='hold'}"}),
      30);
}

TEST_F(OnGpu, GivesNoiseAndTheFatesBeyondIt) {
  expect_the_bits_of_the_cpu(
      typed("x' = x*(1 - x)*(x - 0.3) + 0.3*sqrt(x)*w; y' = (t < 0.3) - y + 0.2*u", "x = 0.5, y = 0.4",
            "dt = 0.25, t_end = 1",
            {"samples=40", "noise=['w','u']", "outcomes={top='path_max(x)', low='first_time(x < 0.2)'}"}),
      30);
}

TEST_F(OnGpu, HalvesNoisyStepsBesideAWallAndAPole) {
  expect_the_bits_of_the_cpu(typed(
      "x' = 0.04 - x + sqrt(x)*w; y' = 1/y - 300*y^3 + u", "x = 0.04, y = 0.05", "t_end = 0.1",
      {"samples=20", "noise=['w','u']", "analysis={fates=false, reversals=false}", "outcomes.gone=ever(x <= 0)"}));
}

TEST_F(OnGpu, HalvesTheNoisyStepsOfANetwork) {
  expect_the_bits_of_the_cpu(typed("x[i]' = x[i+1] - x[i] - 900*x[i]^3 + w[i]", "x = 1", "t_end = 0.01",
                                   {"indices.i=66", "samples=2", "noise=['w[i]']", "analysis.fates=false"}));
}

TEST_F(OnGpu, FiresEventsOnANoisyPathAfterAShock) {
  expect_the_bits_of_the_cpu(
      typed("v' = 0.9 - v + 0.4*w; n' = -n", "v = 0, n = 0", "t_end = 2, dt = 0.25",
            {"samples=12", "noise=['w']", "events=[{when='v > 1',set={v=0,n='n + 1'}},{at=1,set={n=0}}]",
             "shock.add.v=-0.1", "outcomes.spikes=n"}));
}

TEST_F(OnGpu, FindsTheEquilibriaOfALargeModelAtEachPointOfASweep) {
  expect_the_bits_of_the_cpu(typed(
      "x[i]' = x[i]*(k - i/100 - x[i])", "x = { uniform = [0.5, 1] }",
      "t_end = 1, method = 'tsit5', rtol = 1e-4, atol = 1e-5",
      {"indices.i=260", "samples=2", "parameters.k={values=[-1,4]}", "analysis.fates=true", "outcomes.first=x[1]"}));
}

TEST_F(OnGpu, SteersNoiseInARound) {
  const host::Study study =
      read_study(typed("x' = -x + w", "x = 0", "t_end = 1, dt = 0.25", {"noise=['w']"}).internal().document,
                 {Command::risk, "path_max(x) > 1"});
  Control control;
  Job job(study, control);
  // Two blocks of two steps, and a second key from the last step on.
  Round round(job);
  round.steering = {4, 2, 2, 1, 2};
  Numbers row{1.5, -0.5, 0, 0.25, 3, 0.75};
  row.resize(round.steering.width(), HUGE_VAL);
  round.steering.rows = row.data();
  const auto peak = [&] { return evaluate(job, round, std::vector{Probe{study.sampling.locate(0)}})[0].outcomes()[1]; };
  const double expected = peak();
  const Workers workers = hardware_.workers(job, {});
  job.fewest_on_device = 1;
  EXPECT_EQ(peak(), expected);
}

TEST_F(OnGpu, MeasuresErrorsInTheUnitsOfTheStudy) {
  expect_the_bits_of_the_cpu(typed("u = x/1e-12; x' = 1e-12*(u - u^3); y' = u - (y - 1e8)",
                                   "x = { uniform = [-2e-12, 2e-12] }, y = 1e8", "t_end = 60", {"samples=20"}));
}

TEST_F(OnGpu, KeepsTheTentMapChaotic) {
  expect_the_bits_of_the_cpu(
      typed("x(t+1) = 1 - abs(2*x - 1)", "x = { uniform = [0, 1] }", "t_end = 1000", {"samples=10"}));
}

TEST_F(OnGpu, IteratesAMap) {
  expect_the_bits_of_the_cpu(
      stored("henon", {"initial.x={grid=[-2,1,4]}", "initial.y=0", "parameters.a={values=[0.2,1,1.4]}"}));
}

TEST_F(OnGpu, AnswersEachSearch) {
  const auto on_both = [](const auto& search) {
    Options options;
    options.backend = Backend::cuda;
    const Json found = Json::parse(search(options).json);
    EXPECT_EQ(found["run"]["backend"], "cuda");
    options.backend = Backend::cpu;
    EXPECT_EQ(without_run(found), without_run(Json::parse(search(options).json)));
  };
  // Smaller rounds than these stay on the CPU.
  const Study drift = typed("x' = a - b", "x = 0", "dt = 1, t_end = 1",
                            {"samples=80", "parameters.a={normal=[0,1]}", "parameters.b=0.3"});
  on_both([&](const Options& options) { return critical(drift, "b", -4, 4, "x > 0", options); });
  on_both([&](const Options& options) { return risk(drift, "x > 0", options); });
  const Study wells = typed("x' = x - x^3", "x = { uniform = [-1, 1] }", "dt = 0.25, t_end = 100", {"samples=20"});
  on_both([&](const Options& options) { return resilience(wells, {}, {}, options); });
}

TEST_F(OnGpu, IsMeasuredByBench) {
  const Json found = Json::parse(bench_on(hardware_, 1e-3, {}).json);
  ASSERT_EQ(found["workloads"].size(), 8);
  EXPECT_GE(found["workloads"][0]["block_threads"], 32);
  EXPECT_GT(found["workloads"][0]["sizes"][0]["copy_seconds"], 0);
}

TEST_F(OnGpu, GivesStiffStepsAndSeries) {
  expect_the_bits_of_the_cpu(typed("x' = v; v' = m*(1 - x^2)*v - x", "x = 2, v = 0", "t_end = 300, rtol = 1e-8",
                                   {"samples=40", "parameters.m={uniform=[1,100]}"}));
}

TEST_F(OnGpu, GivesSlidingAndEvents) {
  expect_the_bits_of_the_cpu(typed("x' = v; v' = -x - 0.2*sign(v)", "x = { uniform = [0, 3] }, v = 0",
                                   "dt = 0.05, t_end = 400", {"samples=40", "events=[{every=9,set={v='v + 1'}}]"}));
}

TEST_F(OnGpu, GivesPathOutcomesBandsAndTimesToSettle) {
  expect_the_bits_of_the_cpu(typed("x' = v; v' = x - x^3 - 0.5*v", "x = {grid=[-2,2,8]}, v = {grid=[-1,1,6]}",
                                   "dt = 0.1, t_end = 100",
                                   {"analysis.bands=7", "outcomes={top='path_max(x)',left='first_time(x < 0)'}"}));
}

TEST_F(OnGpu, IsNotCondemnedWhereTermsCancel) {
  for (const char* start : {"x = { uniform = [-1, 1] }", "x = { uniform = [-1e-13, 1e-13] }"}) {
    const Json found =
        summary(typed("x' = 10*(1 - exp(x))", start, "dt = 0.1, t_end = 10", {"samples=256", "analysis.fates=false"}));
    EXPECT_NEAR(found["final"]["x"]["max"], 0, 1e-15);
  }
}

TEST_F(OnGpu, DropsDenormalsInTheLastWindowAsTheCpuDoes) {
  // x ends between 1e-290 and 1e-330.
  expect_the_bits_of_the_cpu(typed("x' = -x", "x = { values = [1e-268, 1e-285, 1e-290, 1e-295, 1e-300] }",
                                   "dt = 0.5, t_end = 50", {"analysis.fates=false"}));
}

}  // namespace
}  // namespace synbasin::test
