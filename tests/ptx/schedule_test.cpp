// How the GPU's schedule uses a card, counted by the executor.
#include "host/api/run.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/ensemble/rounds.hpp"
#include "tests/ptx/machine.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

class Schedule : public ::testing::Test {
 protected:
  void SetUp() override {
    machine_.describe("sm_80,multiprocessors=1");
    machine_.on_launch = [this](ptx::Launch& launch) {
      launch.counts = launch.entry.name == cuda_entry ? &counts_ : &reductions_;
      launch.cycles_of_instruction = 0;
      launches_ += launch.entry.name == cuda_entry ? 1 : 0;
    };
  }

  static Study ring(const Settings& more) {
    Settings settings{"samples=32", "solver.t_end=0.25"};
    settings.insert(settings.end(), more.begin(), more.end());
    return Study::load(project_file("configs/bench/ring200.toml"), settings);
  }

  void expect_the_rows_of_the_cpu(const Study& study) {
    Control control;
    const Job job(study.internal(), control);
    const auto count = static_cast<kernels::u32>(job.study.sampling.members);
    Numbers expected(u64{count} * job.program.shape.size());
    job.kernel.run(job.program.plan(), 0, count, expected.data());
    const std::shared_ptr<Device> device = find_gpus().gpus.at(0);
    device->load(cuda_source(job.program), control);
    DeviceArray<double> rows(*device);
    CudaKernel(*device, job.program).run(job.program.plan(), 0, count, rows.reserve(expected.size()));
    EXPECT_EQ(fmt::format("{}", fmt::join(rows.download(expected.size()), " ")),
              fmt::format("{}", fmt::join(expected, " ")));
  }

  [[nodiscard]] double bytes_moved() const { return static_cast<double>(counts_.global.moved + counts_.local.moved); }
  [[nodiscard]] double bytes_asked() const { return static_cast<double>(counts_.global.asked + counts_.local.asked); }

  ptx::Machine& machine_ = ptx::Machine::get();
  ptx::Counts counts_;
  ptx::Counts reductions_;
  int launches_ = 0;
};

TEST_F(Schedule, OneLaunchServesAChunkAndAWarpReadsItsMembersByField) {
  expect_the_rows_of_the_cpu(
      Study::load(project_file("configs/bench/lorenz.toml"), {"parameters.rho={grid=[0,21,512]}"}));
  EXPECT_EQ(launches_, 1);
  EXPECT_LT(bytes_moved(), 1.25 * bytes_asked());
}

// The members take from one window to eight.
TEST_F(Schedule, RefillsTheLanesOfMembersThatHaveEnded) {
  expect_the_rows_of_the_cpu(
      typed("x' = v; v' = -k^2*x", "x = 1, v = 0", "method = 'tsit5', t_end = 10, rtol = 1e-6",
            {"samples=2000", "parameters.k={uniform=[1,25]}", "analysis={fates=false,reversals=false}"}));
  EXPECT_GT(counts_.all().lanes_busy(), 0.75);
}

TEST_F(Schedule, KeepsAStridedModelWhereAWarpReadsSideBySide) {
  expect_the_rows_of_the_cpu(ring({"indices.i=20"}));
  // Apart, each number would bring three others with it.
  EXPECT_LT(bytes_moved(), 1.25 * bytes_asked());
}

// The executor gives no room on the chip for the longer ring's 12 arrays of 19 KB.
TEST_F(Schedule, KeepsALargeMemberOnTheChipAsFarAsItFits) {
  expect_the_rows_of_the_cpu(ring({"samples=3"}));
  EXPECT_LT(bytes_moved() / (3 * 20), 15'000);
  expect_the_rows_of_the_cpu(ring({"samples=2", "indices.i=1200", "solver={method='tsit5', t_end=0.02}"}));
}

TEST_F(Schedule, ATeamWithoutItsBarrierIsCaught) {
  machine_.on_load = [](std::string& ptx) {
    // The second of each pair is the leader's wait for its helpers.
    const std::string pair = "barrier.sync 0;\n\t// end inline asm\n\t// begin inline asm\n\tbarrier.sync 0;";
    for (std::size_t at = 0; (at = ptx.find(pair, at)) != std::string::npos;)
      ptx.replace(at, pair.size(), "barrier.sync 0;");
  };
  EXPECT_THROW(expect_the_rows_of_the_cpu(ring({"samples=3"})), DeviceError);
  EXPECT_THAT(machine_.faults, ElementsAre(HasSubstr("a missing barrier")));
}

TEST_F(Schedule, ARoundAllocatesNothingAndWaitsTwice) {
  const Study study = stored("bistable", {"samples=1000"});
  Control control;
  Job job(study.internal(), control);
  const Workers workers = Hardware{find_gpus().gpus}.workers(job, {});
  job.fewest_on_device = 1;
  evaluate(job, Round::as_run(job), std::vector<u64>{3, 999, 41});
  machine_.allocations = machine_.waits = 0;
  evaluate(job, Round::as_run(job), std::vector<u64>{4, 998});
  EXPECT_EQ(machine_.allocations, 0);
  EXPECT_EQ(machine_.waits, 2);
}

// Each member adds to some 40 cells.
TEST_F(Schedule, TheTallyAddsUpWithinEachWarp) {
  const Study study = typed("x' = -x; y' = x - y", "x = { uniform = [1, 2] }, y = 0", "dt = 0.5, t_end = 2",
                            {"samples=8192", "analysis.fates=false"});
  EXPECT_EQ(without_run(Json::parse(run_on({find_gpus().gpus}, study.internal(), {}).json)),
            without_run(summary_of(study)));
  EXPECT_THAT(reductions_.atomics, testing::AllOf(testing::Gt(0), testing::Lt(5 * 8192)));
}

}  // namespace
}  // namespace synbasin::test
