#include "host/backend/cuda/nvrtc.hpp"

#include <regex>
#include <set>

#include "host/backend/cuda_kernel.hpp"
#include "host/backend/peak.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

// What ptxas says of the kernel that takes the steps.
std::string stepping_report(const Study& study, int architecture) {
  const std::string log = compile_for_gpu(cuda_source(generate(study.internal())), architecture).log;
  const std::size_t from = log.find("Function properties for synbasin_run");
  return log.substr(from, log.find("Used", from) - from);
}

constexpr std::array architectures{75, 80, 90, 120};

class Nvrtc : public ::testing::TestWithParam<int> {};

void expect_no_spills(const Study& study, int architecture) {
  EXPECT_THAT(stepping_report(study, architecture), HasSubstr(" 0 bytes spill stores, 0 bytes spill loads"))
      << study.name();
}

TEST_P(Nvrtc, BuildsEachKindOfStudyWithoutSpills) {
  for (const Study& study : {stored("bistable", {"parameters.u1={uniform=[0.5,0.7]}", "outcomes.lead=x - y"}),
                             stored("duffing", {"solver.precision=single"}), stored("pendulum")})
    expect_no_spills(study, GetParam());
}

// They are of those kinds, so they are dealt out among the architectures.
TEST_P(Nvrtc, BuildsItsShareOfTheStoredStudies) {
  // The papers' figures and scans differ from the others only in their numbers. A grid is too large for the registers.
  std::set<std::string> sources;
  for (const auto& file : std::filesystem::recursive_directory_iterator(project_file("configs/studies"))) {
    const std::string name = file.path().stem();
    if (file.path().extension() == ".toml" && name != "power-grid" && !name.starts_with("figure") &&
        !name.starts_with("scan"))
      sources.insert(file.path());
  }
  for (const std::string& name : synbasin::builtin_models()) sources.insert(name);
  // These come last, so that the others keep their architectures.
  const std::array maps{"hastings-powell", "pendulum-wada", "thompson-erosion"};
  std::vector<std::string> ordered(sources.begin(), sources.end());
  std::stable_partition(ordered.begin(), ordered.end(), [&](const std::string& source) {
    return std::ranges::count(maps, std::filesystem::path(source).stem().string()) == 0;
  });
  std::size_t dealt = 0;
  for (const std::string& source : ordered) {
    if (architectures[dealt++ % architectures.size()] != GetParam()) continue;
    const Study study = Study::load(source);
    expect_no_spills(study.internal().solver.lacks_dt ? Study::load(source, {"solver.dt=0.1"}) : study, GetParam());
  }
}

// Rosenbrock's stages for four variables and the Brownian tree do not both fit in 255 registers.
TEST(HalvedNoise, SpillsLittle) {
  const std::string report = stepping_report(stored("noisy-competition"), 90);
  std::smatch found;
  ASSERT_TRUE(std::regex_search(report, found, std::regex(R"((\d+) bytes spill stores)")));
  EXPECT_LE(std::stoi(found[1]), 256);
}

// The executor runs one that is built for sm_80.
TEST(NewestArchitecture, BuildsANetworkWithNoStateOnTheStack) {
  const std::string log =
      compile_for_gpu(cuda_source(generate(shocked_ring(2000).internal())), architectures.back()).log;
  const std::regex frame(R"((\d+) bytes (cumulative stack size|stack frame))");
  ASSERT_TRUE(std::regex_search(log, frame));
  // One state alone is 16,000 bytes.
  for (std::sregex_iterator found(log.begin(), log.end(), frame); found != std::sregex_iterator(); ++found)
    EXPECT_LT(std::stoi((*found)[1]), 16'000);
}

TEST_P(Nvrtc, BuildsThePeakKernel) {
  EXPECT_THAT(compile_for_gpu(device_peak_source(true), GetParam()).ptx, HasSubstr("fma.rn.ftz.f32"));
}

INSTANTIATE_TEST_SUITE_P(Architectures, Nvrtc, ::testing::ValuesIn(architectures));

}  // namespace
}  // namespace synbasin::test
