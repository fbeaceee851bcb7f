#include "host/backend/cuda/nvrtc.hpp"

#include <set>

#include "host/backend/cuda_kernel.hpp"
#include "host/backend/peak.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

// What ptxas says of the kernel that takes the steps.
std::string stepping_report(const Study& study, int architecture) {
  const std::string log = compile_for_gpu(cuda_source(generate(study.internal())), architecture).log;
  const std::size_t from = log.find("Function properties for synbasin_advance");
  return log.substr(from, log.find("Used", from) - from);
}

class Nvrtc : public ::testing::TestWithParam<int> {};

TEST_P(Nvrtc, BuildsTheFourSpeciesKernelsWithoutSpills) {
  std::vector<Study> studies{stored("bistable"), stored("bistable", {"solver.precision=single"})};
  for (const std::string& name : synbasin::builtin_models()) studies.push_back(Study::load(name));
  for (const Study& study : studies) {
    EXPECT_THAT(stepping_report(study, GetParam()), HasSubstr(" 0 bytes spill stores, 0 bytes spill loads"))
        << study.name();
  }
}

TEST_P(Nvrtc, BuildsEveryStoredStudy) {
  // The papers' figures and scans differ from the others only in their numbers.
  std::set<std::filesystem::path> files;
  for (const auto& file : std::filesystem::recursive_directory_iterator(SYNBASIN_SOURCE "/configs/studies")) {
    const std::string name = file.path().stem();
    if (file.is_regular_file() && !name.starts_with("figure") && !name.starts_with("scan")) files.insert(file.path());
  }
  for (const std::filesystem::path& file : files)
    EXPECT_THAT(stepping_report(Study::load(file), GetParam()), HasSubstr(" 0 bytes spill stores")) << file;
}

TEST_P(Nvrtc, BuildsThePeakKernel) {
  EXPECT_THAT(compile_for_gpu(device_peak_source(true), GetParam()).ptx, HasSubstr("fma.rn.ftz.f32"));
}

INSTANTIATE_TEST_SUITE_P(Architectures, Nvrtc, ::testing::Values(75, 80, 90, 120));

}  // namespace
}  // namespace synbasin::test
