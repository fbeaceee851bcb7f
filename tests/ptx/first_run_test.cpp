// What a first run on a real machine may meet, and proof that a fault in the GPU's code would show.
#include <regex>

#include "host/api/run.hpp"
#include "host/backend/cuda/nvrtc.hpp"
#include "host/backend/cuda/nvrtc_library.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/support/process.hpp"
#include "tests/ptx/images.hpp"
#include "tests/ptx/machine.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

namespace fs = std::filesystem;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

class FirstRun : public ::testing::Test {
 protected:
  void SetUp() override { machine_.describe("sm_80"); }

  static Study decay(int samples = 300) {
    return typed("x' = -x", "x = { uniform = [0, 1] }", "dt = 0.5, t_end = 1",
                 {fmt::format("samples={}", samples), "analysis.fates=false"});
  }

  static Json on_gpu(const Study& study, u64 chunk = 0) {
    return without_run(Json::parse(run_on({find_gpus().gpus}, study.internal(), {}, chunk).json));
  }

  // What --backend auto ran on, and then all that it said.
  std::string automatic(const char* description) {
    machine_.describe(description);
    Options options;
    std::string notices;
    options.notice = [&](const std::string& notice) { notices += " " + notice; };
    const Study study = decay();
    const Json summary = Json::parse(run_on(Hardware::choose(options), study.internal(), options).json);
    EXPECT_EQ(without_run(summary), without_run(summary_of(study)));
    EXPECT_THAT(machine_.faults, testing::IsEmpty());
    return summary["run"]["hardware"].get<std::string>() + notices;
  }

  // Likewise, beside 16 cores and without running it.
  std::string weighed(const char* card, const Study& study, std::optional<Demand> demand = {}) {
    machine_.describe(card);
    Options options;
    options.threads = 16;
    std::string notices;
    options.notice = [&](const std::string& notice) { notices += notice; };
    const std::string backend = Hardware::suited_to(study.internal(), options, demand).backend();
    return backend + notices;
  }

  void edit_ptx(const std::string& from, const std::string& to) {
    machine_.on_load = [=](std::string& ptx) {
      for (std::size_t at = 0; (at = ptx.find(from, at)) != std::string::npos; at += to.size())
        ptx.replace(at, from.size(), to);
    };
  }

  ptx::Machine& machine_ = ptx::Machine::get();
};

using PlantedFault = FirstRun;

TEST_F(PlantedFault, InAKernelStopsTheRun) {
  edit_ptx("0d3FC5555555555555", "0d3FC5555600000000");  // RK4's sixth
  EXPECT_THAT([] { on_gpu(decay()); }, ThrowsMessage<WrongAnswer>(HasSubstr("disagrees with the CPU")));
}

TEST_F(PlantedFault, InALaunchStopsTheRun) {
  machine_.on_launch = [](ptx::Launch& launch) {
    if (launch.entry.name == cuda_entry) launch.arguments.at(offsetof(kernels::Launch, count) + 1) += 1;
  };
  EXPECT_THAT([] { on_gpu(decay()); }, ThrowsMessage<DeviceError>(HasSubstr("failed in waiting for its work")));
  EXPECT_THAT(machine_.faults, ElementsAre(HasSubstr("out of bounds")));
}

TEST_F(PlantedFault, InAReductionChangesTheSummary) {
  edit_ptx(".add.u64", ".max.u64");
  // The first chunks match no known ending, and are counted on the host.
  EXPECT_NE(on_gpu(decay(), 20), without_run(summary_of(decay())));
}

TEST_F(FirstRun, ALaunchPastTheLimitsIsRefused) {
  const std::shared_ptr<Device> gpu = find_gpus().gpus.at(0);
  try_out(*gpu);
  kernels::Launch launch;
  EXPECT_THROW(gpu->launch("synbasin_nothing", 0, launch), DeviceError);
  launch.block_threads = 1025;
  EXPECT_THROW(gpu->launch("synbasin_nothing", 1, launch), DeviceError);
}

TEST_F(FirstRun, AutoTriesEachGpuAndThenTheCpu) {
  using ::testing::ContainsRegex;
  // Thrust counts the cards only once, so the most come first.
  EXPECT_THAT(automatic("sm_80,busy sm_61 sm_80,memory=1000 sm_80"),
              ContainsRegex("^GPU 3 .* GPU 0 .*busy.* GPU 1 .*too old: sm_61.* GPU 2 .*too little free memory"));
  EXPECT_EQ(automatic("sm_80 sm_80"), "GPU 0 (PTX stand-in)");
  EXPECT_THAT(automatic("sm_61"), ContainsRegex("CPU thread.*too old.*running on the CPU"));
  EXPECT_THAT(automatic("driver=11080 sm_80"), ContainsRegex("running on the CPU: the NVIDIA driver is for CUDA 11.8"));
  EXPECT_THAT(automatic(""), ContainsRegex("CPU threads?$"));
  machine_.describe("sm_80,busy");
  Options options;
  options.backend = Backend::cuda;
  EXPECT_THAT(complaint([&] { run(decay(), options); }), HasSubstr("busy"));
}

TEST_F(FirstRun, AutoLeavesASmallStudyToTheCpuAndNamesACardThatIsSlowInDouble) {
  EXPECT_EQ(weighed("sm_80", decay()), "cpu");
  EXPECT_EQ(machine_.cards[0].launches, 0);
  EXPECT_EQ(weighed("sm_80", stored("bistable", {"samples=1e8"})), "cuda");
  EXPECT_THAT(weighed("sm_86", stored("bistable", {"samples=1e8"})), HasSubstr("slow in double"));
}

// One thread takes about a millisecond for an implicit step of the ring, however few others there are.
TEST_F(FirstRun, AutoWeighsTheMembersThatRunAtOnceAndTheirTraffic) {
  const auto ring = [](const char* samples, const char* solver) {
    return Study::load(project_file("configs/bench/ring200.toml"), {samples, solver});
  };
  const char* const implicit = "solver={method='rosenbrock', t_end=5000}";
  EXPECT_THAT(weighed("sm_90", ring("samples=65536", "solver.t_end=50")), "cuda");
  EXPECT_THAT(weighed("sm_90", ring("samples=4", "solver.t_end=50000")),
              StartsWith("cpurunning on the CPU, which should finish"));
  const Program program = generate(ring("samples=1", implicit).internal());
  const std::shared_ptr<Device> gpu = find_gpus().gpus.at(0);
  EXPECT_THAT(Forecast(program, 16).fewest_worth(*gpu), testing::AllOf(testing::Gt(256), testing::Lt(65'536)));
  // Its arithmetic alone would beat so many cores six times over, but its memory cannot keep up.
  EXPECT_EQ(Forecast(program, 96).fewest_worth(*gpu), kernels::never);
}

TEST_F(FirstRun, AutoWeighsASearchAndItsRounds) {
  const Study study = stored("bistable");
  EXPECT_EQ(weighed("sm_90", study, Demand{1e8, 100}), "cuda");
  EXPECT_THAT(weighed("sm_90", study, Demand{1e8, 1e7}), StartsWith("cpu"));
  const Study drift = typed("x' = a - b", "x = 0", "dt = 1, t_end = 1",
                            {"samples=80", "parameters.a={normal=[0,1]}", "parameters.b=0.3"});
  EXPECT_EQ(Json::parse(critical(drift, "b", -4, 4, "x > 0").json)["run"]["backend"], "cpu");
  EXPECT_EQ(Json::parse(risk(drift, "x > 0").json)["run"]["backend"], "cpu");
}

TEST_F(FirstRun, TheReductionsNeedNoMoreStackThanAContextComesWith) {
  const u64 given = machine_.cards[0].stack_bytes;
  const Study study = typed("x' = -x", "x = { uniform = [0, 1] }", "dt = 0.5, t_end = 1",
                            {"samples=300", "analysis.fates=false", "outcomes.last=x"});
  EXPECT_EQ(on_gpu(study, 100), without_run(summary_of(study)));
  EXPECT_EQ(machine_.cards[0].stack_bytes, given);
}

TEST_F(FirstRun, TheDriverSetsAStackAsideForEveryThreadThatTheCardHolds) {
  const auto reserved = [&](const char* card) {
    machine_.describe(card);
    const std::shared_ptr<Device> gpu = find_gpus().gpus.at(0);
    gpu->load(R"(extern "C" __global__ void deep(int k) { volatile char x[11024]; x[k] = 1; })", {});
    gpu->launch("deep", 1, {});
    return machine_.cards[0].allocated;
  };
  EXPECT_EQ(reserved("sm_80"), 10'000 * 102'400);
  EXPECT_THROW(reserved("sm_80,memory=1000000000"), std::bad_alloc);
}

TEST_F(FirstRun, AStackThatTheCardCannotHoldSendsTheStudyToTheCpu) {
  machine_.describe("sm_80,memory=1000000");
  Hardware hardware{find_gpus().gpus};
  hardware.check_stack(generate(shocked_ring(80, {"samples=2"}).internal()), {});
  EXPECT_STREQ(hardware.backend(), "cpu");
}

TEST_F(FirstRun, ACardNewerThanTheToolkitGetsPtx) {
  EXPECT_EQ(automatic("sm_990"), "GPU 0 (PTX stand-in)");
  EXPECT_THAT(nvrtc_options(990)[0], HasSubstr("compute_"));
}

TEST_F(FirstRun, TheReductionsHaveMachineCodeForEachGeneration) {
  for (const int architecture : {75, 80, 86, 89, 90, 100, 120})
    EXPECT_TRUE(ptx::read_fat_binary(ptx::fat_binaries().at(0)).has_machine_code_for(architecture)) << architecture;
}

TEST_F(FirstRun, ShortOfMemoryBothChunksAndTalliesShrink) {
  // One copy of this tally takes 3 MB, and the members more than that.

  const Study study = typed("x' = -x", "x = { uniform = [0, 1] }", "dt = 0.5, t_end = 1",
                            {"samples=20000", "analysis.fates=false", "outcomes.last=x"});
  on_gpu(study);
  const u64 stacks = machine_.cards[0].allocated;
  // Another program holds the rest, so the card's size gives no warning.
  constexpr u64 held = 1'000'000'000;
  machine_.describe(fmt::format("sm_80,memory={}", held + stacks + 6'000'000));
  machine_.cards[0].allocated = held;
  EXPECT_EQ(on_gpu(study), without_run(summary_of(study)));
  EXPECT_GT(machine_.cards[0].refusals, 3);
  EXPECT_EQ(machine_.cards[0].allocated, held + stacks);
}

TEST_F(FirstRun, TransfersDoNotGrowWithTheMembersOfAChunk) {
  on_gpu(decay(1'000'000), 4000);
  EXPECT_LT(machine_.copied, 1'000'000 * sizeof(double) / 4);
}

TEST_F(FirstRun, RanksOfANodeShareOutItsGpus) {
  const auto share = [&](const char* description, int ranks, int rank) {
    machine_.describe(description);
    std::string unused;
    return Hardware{pick_gpus(find_gpus().gpus, {}, {8, rank, ranks, rank}, unused)}.describe();
  };
  EXPECT_THAT(share("sm_80 sm_80 sm_80 sm_80", 2, 1), testing::MatchesRegex("GPU 1 [^,]*, GPU 3 [^,]*"));
  EXPECT_EQ(machine_.cards[0].launches + machine_.cards[2].launches, 0);
  EXPECT_THAT(share("sm_80 sm_80", 4, 3), testing::MatchesRegex("GPU 1 [^,]*"));
  EXPECT_THAT(share("sm_80 sm_80,busy", 2, 1), testing::MatchesRegex("GPU 0 [^,]*"));
}

// Rank 0 has a card that works. Rank 1 has `cards`, of which it takes the second and the fourth.
Outcome run_on_two_ranks(const std::string& cards) {
  const Settings run{project_file("kit-on-stand-in/synbasin"),
                     "run",
                     demo_file,
                     "--json",
                     "--backend=cuda",
                     "--set",
                     "samples=140000",
                     "--set",
                     "solver.t_end=0.1",
                     "--set",
                     "analysis={fates=false,reversals=false}"};
  Settings words{"mpirun.mpich", "-n", "1", "env", "STAND_IN=sm_80,multiprocessors=1"};
  words.insert(words.end(), run.begin(), run.end());
  words.insert(words.end(), {":", "-n", "1", "env",
                             "STAND_IN=" + std::regex_replace(cards, std::regex("sm_80"), "$&,multiprocessors=1")});
  words.insert(words.end(), run.begin(), run.end());
  return run_program(words);
}

TEST_F(FirstRun, RanksOnGpusChangeNoDigitAndOutliveTheirFaults) {
  const Json expected = without_run(
      summary_of(stored("bistable", {"samples=140000", "solver.t_end=0.1", "analysis={fates=false,reversals=false}"})));
  for (const auto& [cards, note] : {std::pair{"sm_80 sm_80", ""},
                                    {"sm_80 sm_80,lasts=20 sm_80 sm_80", ""},
                                    {"sm_80 sm_80,lasts=20", "on rank 1, GPU 1 (PTX stand-in) failed"},
                                    {"sm_80,busy", "on rank 1, it has no GPU"}}) {
    const Outcome shared = run_on_two_ranks(cards);
    ASSERT_EQ(shared.status, 0) << shared.err;
    EXPECT_EQ(Json::parse(shared.out)["run"]["hardware"], "GPU 0 (PTX stand-in) and 1 more rank");
    EXPECT_EQ(without_run(Json::parse(shared.out)), expected) << cards;
    EXPECT_THAT(shared.err, HasSubstr(note));
    EXPECT_EQ(shared.err.find("Its work goes to the others") != std::string::npos, *note != 0) << shared.err;
  }
}

TEST_F(FirstRun, NvrtcKeepsNoCacheThatWouldHideTheLogOfPtxas) {
  EXPECT_EQ(std::ranges::count(nvrtc_options(80), "--no-cache"), nvrtc_version() >= std::pair(12, 9) ? 1 : 0);
  for (int repeat = 0; repeat < 2; ++repeat)
    EXPECT_THAT(compile_for_gpu("__global__ void k() {}", 80).log, HasSubstr("spill stores"));
}

TEST_F(FirstRun, TheCacheKnowsTheOptionsOfNvrtc) {
  const ScratchFolder folder;
  const Environment cache("SYNBASIN_CACHE", folder.path());
  gpu_image("__global__ void k() {}", 80, {});
  const std::string entry = read_bytes(fs::directory_iterator(folder.path())->path()).value();
  EXPECT_THAT(entry, HasSubstr(fmt::to_string(fmt::join(nvrtc_options(80), " "))));
}

TEST_F(FirstRun, NvrtcAndItsBuiltinsAreFoundWherePipAndCondaPutThem) {
  const std::string own = describe_nvrtc();
  const fs::path toolkit = fs::path(own.substr(own.find('/'))).parent_path();
  const char* const packages = "lib/python3.12/site-packages/nvidia/cu13/lib";
  for (const auto& [variable, rest, below] : {std::tuple{"VIRTUAL_ENV=", "", packages},
                                              {"PATH=", "/bin:/usr/bin", packages},
                                              {"CONDA_PREFIX=", "", "targets/x86_64-linux/lib"}}) {
    const ScratchFolder prefix;
    const fs::path folder = prefix.path() / below;
    fs::create_directories(folder);
    fs::create_directories(prefix.path() / "bin");
    for (const auto& file : fs::directory_iterator(toolkit)) {
      if (std::regex_match(file.path().filename().string(), std::regex(R"(libnvrtc(-builtins\.so\.\d+|\.so)\.\d+)")))
        fs::copy_file(file, folder / file.path().filename());
    }
    // The loader lists each library that it starts. The flags are refused once the GPU has been tried.
    const Outcome done = run_program({"env", variable + prefix.path().string() + rest, "SYNBASIN_CACHE=/dev/null",
                                      "LD_DEBUG=files", project_file("kit-on-stand-in/synbasin"), "run",
                                      "host-predation", "--backend=cuda", "--json", "--resume", "--overwrite"});
    EXPECT_THAT(done.err, HasSubstr("calling init: " + (folder / "libnvrtc.so").string()));
    EXPECT_THAT(done.err, HasSubstr("calling init: " + (folder / "libnvrtc-builtins.so").string()));
  }
}

TEST_F(FirstRun, NvrtcIsGivenUpAtOnce) {
  const std::string slow =
      "template <int A, int B> constexpr int f = f<A - 1, 2 * B> + f<A - 1, 2 * B + 1>;"
      "template <int B> constexpr int f<0, B> = 1; __device__ int sum = f<12, 0>;";
  Control control;
  control.cancelled.raise();
  EXPECT_THROW(compile_for_gpu(slow, 80, control), Stopped);
}

TEST_F(FirstRun, DoctorComparesEachGpuWithTheCpu) {
  machine_.describe("sm_61 sm_80");
  const Result result = doctor();
  EXPECT_THAT(result.text, testing::ContainsRegex("FAULT.*too old.*sm_80.*driver for CUDA.*NVRTC.*"
                                                  "bistable, 1024 members: the CPU's bits.*pendulum"));
  EXPECT_EQ(result.warnings.size(), 1);
}

}  // namespace
}  // namespace synbasin::test
