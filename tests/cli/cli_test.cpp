#include <unistd.h>

#include <csignal>

#include "host/support/files.hpp"
#include "host/support/process.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Cli, JsonIsAloneOnStandardOutputAndIsWhatIsSaved) {
  const ScratchFolder folder;
  const Outcome done = run_cli({"run", "host-predation", "--json", "-o", folder.path(), "--set", "solver.t_end=1"});
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_EQ(Json::parse(done.out)["study"]["solver"]["t_end"], 1);
  EXPECT_EQ(read_bytes(folder.path() / "summary.json"), done.out);
  EXPECT_THAT(read_bytes(folder.path() / "fates.csv").value(),
              ::testing::StartsWith("id,kind,survivors,count,fraction"));
  EXPECT_THAT(done.err, HasSubstr("Raise t_end"));
}

TEST(Cli, AResultIsReplacedOnlyOnRequest) {
  const ScratchFolder folder;
  ASSERT_EQ(run_cli({"trace", "host-predation", "-o", folder.path()}).status, 0);
  write_bytes(folder.path() / "mine.csv", "kept");
  const auto first = read_bytes(folder.path() / "summary.json");
  const Outcome refused = run_cli({"run", "host-predation", "-o", folder.path()});
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("--overwrite"));
  EXPECT_EQ(read_bytes(folder.path() / "summary.json"), first);
  EXPECT_EQ(run_cli({"run", "host-predation", "-o", folder.path(), "--overwrite"}).status, 0);
  EXPECT_FALSE(read_bytes(folder.path() / "series.csv"));
  EXPECT_EQ(read_bytes(folder.path() / "mine.csv"), "kept");
}

TEST(Cli, BadInputExitsWithTwo) {
  for (const Settings& words : {Settings{"run", "absent.toml"},
                                {"run"},
                                {"ran"},
                                {"run", "host-predation", "--threads", "-1"},
                                {"trace", "host-predation", "--member", "1"},
                                {"models", "host"}}) {
    const Outcome done = run_cli(words);
    EXPECT_EQ(done.status, 2) << words.back();
    EXPECT_EQ(done.out, "");
  }
}

TEST(Cli, AMissingCompilerOrGpuIsNamed) {
  const Outcome no_compiler = run_program({"env", "PATH=", program_file, "run", "host-predation", "--json"});
  EXPECT_EQ(no_compiler.status, 2);
  EXPECT_THAT(no_compiler.err, HasSubstr("no C++ compiler"));
  const Outcome no_gpu = run_program(
      {"env", "CUDA_VISIBLE_DEVICES=", program_file, "run", "host-predation", "--json", "--backend", "cuda"});
  EXPECT_EQ(no_gpu.status, 2);
  EXPECT_THAT(no_gpu.err, HasSubstr("no GPU"));
}

TEST(Cli, ASignalDuringCompilationEndsTheCompiler) {
  for (const int signal : {SIGINT, SIGTERM, SIGKILL}) {
    const ScratchFolder folder;
    const std::filesystem::path log = folder.path() / "log";
    const std::string compiler = folder.path() / "slow";
    // As g++ does, it leaves the work to a child. The lock lasts as long as either.
    write_bytes(compiler, "#!/bin/sh\nflock \"$0.lock\" sh -c 'touch \"$0.began\"; sleep 60' \"$0\"\n", 0700);
    const int process =
        start_process({"env", "SYNBASIN_CXX=" + compiler, program_file, "run", "host-predation", "--json"}, log, log);
    for (int polls = 0; polls < 3000 && !std::filesystem::exists(compiler + ".began"); ++polls) usleep(10'000);
    kill(process, signal);
    EXPECT_EQ(await_process(process), signal == SIGKILL ? 128 + SIGKILL : 1);
    EXPECT_THAT(read_bytes(log).value(), testing::Not(HasSubstr("compiler")));
    EXPECT_EQ(run_program({"flock", "--timeout", "20", compiler + ".lock", "true"}).status, 0) << signal;
  }
}

TEST(Library, AnEmptyStudyIsRefused) {
  EXPECT_THAT(complaint([] { run(Study()); }), HasSubstr("empty"));
}

TEST(Cli, DoctorTriesTheCompiler) {
  EXPECT_THAT(run_program({"env", "CUDA_VISIBLE_DEVICES=", program_file, "doctor"}).out,
              testing::ContainsRegex("cuda +absent"));
  EXPECT_EQ(run_program({"env", "CUDA_VISIBLE_DEVICES=", program_file, "doctor", "--backend=cuda"}).status, 1);
  EXPECT_EQ(run_cli({"doctor"}).status, 0);
  EXPECT_EQ(run_program({"env", "SYNBASIN_CXX=false", program_file, "doctor"}).status, 1);
}

TEST(Cli, BenchCountsTheOperationsOfEachWorkload) {
  const Json workloads =
      Json::parse(run_cli({"bench", "--json", "--seconds", "0.001", "--backend", "cpu"}).out)["workloads"];
  ASSERT_EQ(workloads.size(), 8);
  // Lorenz by hand: 4 evaluations of 8 operations, of which 2 pairs fuse, and 13 for each variable, of which 6 pairs
  // do. One rate ends in a product, which fuses with the last sum of the slopes.
  EXPECT_EQ(workloads[0]["flops_per_step"], 4 * 8 + 3 * 13);
  EXPECT_EQ(workloads[0]["instructions_per_step"], 4 * 6 + 3 * 7 - 1);
}

TEST(Cli, NewWritesAStudyButReplacesNone) {
  const ScratchFolder folder;
  const std::string file = folder.path() / "study.toml";
  ASSERT_EQ(run_cli({"new", file}).status, 0);
  EXPECT_EQ(run_cli({"new", file}).status, 2);
  const Outcome done = run_cli({"run", file, "-o", folder.path(), "--json", "--set", "samples=100"});
  EXPECT_EQ(fates_of_kind(Json::parse(done.out), "equilibrium").size(), 2);
  EXPECT_EQ(read_bytes(file), example_study());
}

TEST(Cli, TheSavedStudyRepeatsTheRun) {
  const ScratchFolder folder;
  const Outcome first = run_cli({"run", demo_file, "-o", folder.path(), "--json", "--no-report", "--set", "samples=200",
                                 "--set", "outcomes.α=x"});
  EXPECT_EQ(without_run(Json::parse(run_cli({"run", folder.path() / "study.toml", "--json"}).out)),
            without_run(Json::parse(first.out)));
  EXPECT_FALSE(exists(folder.path() / "report.html"));
}

TEST(Cli, APrintedModelIsAStudy) {
  EXPECT_EQ(Study::parse(run_cli({"models", "host-competition"}).out).members(), 1);
  EXPECT_EQ(Json::parse(run_cli({"models", "--json"}).out)["models"].size(), 4);
}

}  // namespace

}  // namespace synbasin::test
