#include <csignal>
#include <random>
#include <thread>

#include "host/api/run.hpp"
#include "host/fates/basins/basins.hpp"
#include "host/report/folder.hpp"
#include "host/support/process.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/host_device.hpp"

namespace synbasin::test {
namespace {

namespace fs = std::filesystem;

class LongRun : public ::testing::Test {
 protected:
  static Settings words(const fs::path& folder, const Settings& more, int samples = 200'000) {
    Settings all{program_file, "run", demo_file, "--json",
                 "--backend",  "cpu", "--set",   fmt::format("samples={}", samples),
                 "-o",         folder};
    all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  static Settings under_mpirun(int ranks, Settings command) {
    command.insert(command.begin(), {"mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--mca", "btl",
                                     "self,vader", "-n", std::to_string(ranks)});
    return command;
  }

  // Returns once its checkpoint holds some members. Checkpoints go by the clock, so the run is paused most of the time:
  // a fast machine would otherwise end it before the first.
  int start_and_await_checkpoint(const Settings& command) const {
    const int process = start_process(command, log_, log_);
    const auto signal_all = [&](int signal) {
      kill(process, signal);
      for (const int rank : {0, 1}) {
        if (const int id = process_of_rank(rank); id > 0) kill(id, signal);
      }
    };
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(3);
    for (int pause = 16; std::chrono::steady_clock::now() < deadline && members_saved() == 0;) {
      // A slow disk makes the empty first checkpoint dear, and so puts off the next for many seconds.
      if (fs::exists(cut_ / "checkpoint/state")) pause = std::min(pause + 2, 250);
      std::this_thread::sleep_for(std::chrono::milliseconds(4));
      signal_all(SIGSTOP);
      std::this_thread::sleep_for(std::chrono::milliseconds(pause));
      signal_all(SIGCONT);
    }
    return process;
  }

  // Zero, unless that rank has written its id.
  [[nodiscard]] int process_of_rank(int rank) const {
    const std::string id = read_bytes(scratch_.path() / fmt::format("rank.{}", rank)).value_or("");
    return id.ends_with('\n') ? std::stoi(id) : 0;
  }

  [[nodiscard]] u64 members_saved() const {
    const std::string state = read_bytes(cut_ / "checkpoint/state").value_or("");
    const std::size_t at = state.find("\"done\":");
    return at == std::string::npos ? 0 : std::stoull(state.substr(at + 7, 20));
  }

  void expect_to_end_as_if_unbroken(const Settings& flags, int samples, Settings resuming = {}) const {
    resuming.insert(resuming.end(), flags.begin(), flags.end());
    resuming.emplace_back("--resume");
    const Outcome resumed = run_program(words(cut_, resuming, samples));
    ASSERT_EQ(resumed.status, 0) << resumed.err;
    EXPECT_EQ(without_run(Json::parse(resumed.out)),
              without_run(Json::parse(run_program(words(whole_, flags, samples)).out)));
    for (const auto& file : fs::directory_iterator(whole_)) {
      if (file.path().extension() != ".npy") continue;
      EXPECT_TRUE(read_bytes(file.path()) == read_bytes(cut_ / file.path().filename())) << file.path();
    }
  }

  ScratchFolder scratch_;
  fs::path cut_ = scratch_.path() / "cut";
  fs::path whole_ = scratch_.path() / "whole";
  fs::path log_ = scratch_.path() / "log";
};

TEST_F(LongRun, SurvivesTwentyKills) {
  // Compiles the kernel, which would otherwise outlast every attempt.
  ASSERT_EQ(run_program(words(scratch_.path() / "first", {}, 1)).status, 0);
  std::mt19937 random(5);
  u64 furthest = 0;
  for (int kills = 0; kills < 20; ++kills) {
    const int process = start_process(
        words(cut_, {"--resume", "--save-members", "--threads", std::to_string(1 + kills % 3)}, 500'000), log_, log_);
    std::this_thread::sleep_for(std::chrono::milliseconds(random() % 1200));
    kill(process, SIGKILL);
    await_process(process);
    furthest = std::max(furthest, members_saved());
  }
  EXPECT_GT(furthest, 0);
  expect_to_end_as_if_unbroken({"--save-members"}, 500'000);
}

TEST_F(LongRun, ASignalLeavesAPartialSummary) {
  for (const int signal : {SIGINT, SIGTERM}) {
    fs::remove_all(cut_);
    const int process = start_and_await_checkpoint(words(cut_, {"--threads", "1"}, 250'000));
    kill(process, signal);
    EXPECT_EQ(await_process(process), 1);
    const Json partial = Json::parse(read_bytes(cut_ / "summary.json").value());
    EXPECT_EQ(partial["partial"], true);
    EXPECT_EQ(partial["members"], members_saved());
    EXPECT_THAT(run_program(words(cut_, {})).err, HasSubstr("--resume"));
  }
  expect_to_end_as_if_unbroken({}, 250'000, {"--threads", "3"});
  EXPECT_EQ(run_program(words(cut_, {"--resume"}, 250'000)).out, read_bytes(cut_ / "summary.json"));
}

TEST_F(LongRun, SurvivesAFullDisk) {
  Settings limited = words(cut_, {"--save-members"});
  limited.insert(limited.begin(), {"prlimit", "--fsize=15000000"});
  const Outcome failed = run_program(limited);
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(failed.err, HasSubstr("members-reversals.npy"));
  EXPECT_FALSE(fs::exists(cut_ / "summary.json"));
  expect_to_end_as_if_unbroken({"--save-members"}, 200'000);
}

TEST_F(LongRun, RefusesAChangedStudyAndADamagedCheckpoint) {
  const auto resume = [&](Settings more) {
    more.insert(more.end(), {"--resume", "--save-members"});
    return run_program(words(cut_, more, 2'000'000)).err;
  };
  const int process = start_and_await_checkpoint(words(cut_, {"--save-members"}, 2'000'000));
  EXPECT_THAT(resume({}), HasSubstr("another run is writing"));
  kill(process, SIGKILL);
  await_process(process);
  EXPECT_THAT(resume({"--set", "parameters.u6=0.31"}), HasSubstr("parameters.u6 was '0.3' and is '0.31'"));
  for (const std::string name : {"members-last.npy", "state"}) {
    std::string bytes = read_bytes(cut_ / "checkpoint" / name).value();
    bytes[3000] ^= 1;
    write_bytes(cut_ / "checkpoint" / name, bytes);
    EXPECT_THAT(resume({}), HasSubstr(name + " is damaged"));
  }
}

TEST_F(LongRun, RanksOfEitherMpiChangeNoDigit) {
  const Settings flags{"--save-members", "--set", "parameters.u1={grid=[0.5,0.6,3]}"};
  Settings under_mpich = words(cut_, flags, 10'001);
  under_mpich.insert(under_mpich.begin(), {"mpirun.mpich", "-n", "3"});
  for (const Settings& command : {under_mpirun(3, words(cut_, flags, 10'001)), under_mpich}) {
    const Outcome shared = run_program(command);
    ASSERT_EQ(shared.status, 0) << shared.err;
    EXPECT_THAT(Json::parse(shared.out)["run"]["hardware"], HasSubstr("2 more ranks"));
    expect_to_end_as_if_unbroken(flags, 10'001);
    fs::remove_all(cut_);
    fs::remove_all(whole_);
  }
}

// A stored study, its samples and its end.
class LongRunOf : public LongRun, public ::testing::WithParamInterface<std::tuple<const char*, int, const char*>> {};

INSTANTIATE_TEST_SUITE_P(Studies, LongRunOf,
                         ::testing::Values(std::tuple{"power-grid", 64, "200"},
                                           std::tuple{"toggle-switch", 2000, "auto"},
                                           std::tuple{"noisy-competition", 16'000, "30"}));

TEST_P(LongRunOf, ResumesAndSharesAmongRanks) {
  const auto study = [](const fs::path& folder, const Settings& more) {
    const auto [name, samples, end] = GetParam();
    Settings command = words(folder, more, samples);
    command[2] = project_file(fmt::format("configs/studies/{}.toml", name));
    command.insert(command.end(),
                   {"--set", "analysis.audit=false", "--set", fmt::format("solver.t_end={}", end), "--no-report"});
    return command;
  };
  const int process = start_and_await_checkpoint(study(cut_, {"--threads", "1"}));
  kill(process, SIGKILL);
  await_process(process);
  EXPECT_GT(members_saved(), 0);
  const Outcome shared = run_program(under_mpirun(2, study(cut_, {"--resume"})));
  ASSERT_EQ(shared.status, 0) << shared.err;
  EXPECT_EQ(without_run(Json::parse(shared.out)), without_run(Json::parse(run_program(study(whole_, {})).out)));
}

TEST_F(LongRun, ARefinedMapResumesAndSharesAmongRanks) {
  const auto study = [](const fs::path& folder, const Settings& more) {
    Settings command = words(folder, more, 1);
    command[2] = project_file("configs/studies/duffing-map.toml");
    command.insert(command.end(), {"--set", "analysis.refine=true", "--set", "initial.x={grid=[-1,1,300]}", "--set",
                                   "initial.v={grid=[-0.5,1,300]}", "--no-report"});
    return command;
  };
  const int process = start_and_await_checkpoint(study(cut_, {"--threads", "1"}));
  kill(process, SIGTERM);
  EXPECT_EQ(await_process(process), 1);
  EXPECT_GT(members_saved(), 0);
  const Outcome shared = run_program(under_mpirun(2, study(cut_, {"--resume"})));
  ASSERT_EQ(shared.status, 0) << shared.err;
  EXPECT_EQ(without_run(Json::parse(shared.out)), without_run(Json::parse(run_program(study(whole_, {})).out)));
  EXPECT_TRUE(read_bytes(cut_ / "map-fate.npy") == read_bytes(whole_ / "map-fate.npy"));
}

TEST_F(LongRun, ResumesAfterARankIsKilled) {
  Settings command = words(cut_, {}, 300'000);
  command.insert(command.begin(),
                 {"sh", "-c", R"(echo $$ > "$0.$OMPI_COMM_WORLD_RANK"; exec "$@")", scratch_.path() / "rank"});
  const int launcher = start_and_await_checkpoint(under_mpirun(2, command));
  ASSERT_GT(process_of_rank(1), 0);
  kill(process_of_rank(1), SIGKILL);
  EXPECT_NE(await_process(launcher), 0);
  EXPECT_EQ(run_program(under_mpirun(3, words(cut_, {"--resume"}, 300'000))).status, 0);
  expect_to_end_as_if_unbroken({}, 300'000);
}

TEST_F(LongRun, TheLibraryRunsAcrossRanksAgainAndAgain) {
  const std::string program = project_file("tests/runs_across_ranks");
  for (const Settings& command :
       {under_mpirun(2, {program, "300", "5000"}), {"mpirun.mpich", "-n", "2", program, "300", "5000"}}) {
    const Outcome done = run_program(command);
    EXPECT_EQ(done.status, 0) << done.err;
    EXPECT_THAT(done.out, testing::ContainsRegex("300 members.*1 more rank.*5,000 members.*1 more rank"));
  }
  // The other rank still waits in a run that was stopped.
  EXPECT_THAT(run_program(under_mpirun(2, {program, "0", "300"})).err, HasSubstr("has not ended well"));
}

TEST_F(LongRun, TasksThatCannotBeJoinedAreRefused) {
  const std::vector<std::pair<Settings, const char*>> launches{
      {{"env", "SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=0"}, "srun --mpi=pmix"},
      {{"env", "SLURM_STEP_NUM_TASKS=4", "PMIX_RANK=1", "SYNBASIN_MPICC=absent"}, "there is no absent"},
      {under_mpirun(2, {"env", "SYNBASIN_MPICC=mpicc.mpich"}), "does not join them"}};
  for (auto [command, cause] : launches) {
    std::ranges::copy(words(cut_, {}), std::back_inserter(command));
    EXPECT_THAT(run_program(command).err, HasSubstr(cause));
    EXPECT_FALSE(fs::exists(cut_));
  }
}

TEST_F(LongRun, OneTaskOfASlurmJobRunsAlone) {
  for (Settings command : {Settings{"env", "SLURM_NTASKS=4", "SLURM_PROCID=0"},
                           {"env", "SLURM_STEP_NUM_TASKS=4", "SLURM_PTY_PORT=1"},
                           {"env", "SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=2", "SYNBASIN_MPI=off"}}) {
    std::ranges::copy(words(cut_, {"--overwrite"}, 10), std::back_inserter(command));
    EXPECT_EQ(Json::parse(run_program(command).out)["members"], 10);
  }
}

// For a study whose members are all alike: one stands for its whole chunk.
class Multiplier : public Worker {
 public:
  explicit Multiplier(const Job& job) : inner_(std::move(make_cpu_workers(job, 1)[0])) {}

  Batch run(const Chunk& chunk) override {
    Chunk one = chunk;
    one.count = 1;
    Batch batch = inner_->run(chunk.first == 0 ? chunk : one);
    for (SparseTally::Cell& cell : batch.tally.sums) cell.value *= chunk.first == 0 ? 1 : chunk.count;
    return batch;
  }
  [[nodiscard]] u64 fewest_members() const override { return 1; }
  [[nodiscard]] u64 most_members() const override { return 1 << 24; }

 private:
  std::unique_ptr<Worker> inner_;
};

TEST(HugeRun, CountsAndDrawsPastThirtyTwoBits) {
  const Study study = typed("x' = 0", "x = { uniform = [2, 3] }", "dt = 1, t_end = 1, bound = 1",
                            {"samples=4294967301", "analysis.fates=false"});
  Control control;
  const Job job(study.internal(), control);
  Workers workers;
  workers.push_back(std::make_unique<Multiplier>(job));
  Ensemble ensemble(job);
  drive(job, workers, {}, ensemble);
  std::vector<Fate> examined;
  EXPECT_EQ(find_basins(job, ensemble, examined).fates.at(0).count, 4'294'967'301);
  const Records records = evaluate(job, Round::as_run(job), std::vector<u64>{4, 4'294'967'300});
  EXPECT_NE(records[0].state()[0], records[1].state()[0]);
}

class SeveralDevices : public LongRun {
 protected:
  Json summary(const Options& options = {}) {
    return without_run(Json::parse(run_on({{first_, second_}}, study_.internal(), options, 40).json));
  }

  Study study_ = stored("bistable", {"samples=400", "solver.t_end=100", "analysis.audit=false"});
  Json expected_ = without_run(summary_of(study_));
  std::shared_ptr<HostDevice> first_ = std::make_shared<HostDevice>();
  std::shared_ptr<HostDevice> second_ = std::make_shared<HostDevice>();
};

TEST_F(SeveralDevices, AFaultAtAnyCallCostsNoDigit) {
  for (const std::string_view faulty :
       {"activate", "allocate", "upload", "download", "load", "launch", "reduce", "time"}) {
    for (const int after : {0, 1, 2, 3, 5, 8, 13, 21, 34, 55}) {
      std::atomic<int> calls = 0;
      first_->before = [&](std::string_view call, std::size_t) {
        if ((calls += call == faulty ? 1 : 0) > after) throw DeviceError("injected.");
      };
      ASSERT_EQ(summary(), expected_) << faulty << after;
    }
  }
}

TEST_F(SeveralDevices, StopReadyToResumeWhenAllFail) {
  // Each of the ten chunks times three phases, so both fail part of the way through.
  std::atomic<int> phases = 0;
  first_->before = second_->before = [&](std::string_view call, std::size_t) {
    if ((phases += call == "time" ? 1 : 0) > 4 * 3) throw DeviceError("injected.");
  };
  Options options;
  options.output = cut_;
  EXPECT_THAT([&] { summary(options); }, ::testing::ThrowsMessage<DeviceError>(HasSubstr("--resume")));
  options.resume = true;
  EXPECT_THAT(complaint([&] { summary_of(study_, options); }), HasSubstr("--backend was 'cuda' and is 'cpu'"));
  first_->before = second_->before = [](std::string_view, std::size_t) {};
  EXPECT_EQ(summary(options), expected_);
}

}  // namespace
}  // namespace synbasin::test
