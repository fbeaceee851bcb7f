// No command loses a file of the user's, and a result holds all that it needs.
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::string well = "equations = \"x' = x - x^3\"\ninitial = { x = 1 }\nsolver = { dt = 0.1, t_end = 50 }\n";

TEST(UserFiles, SurviveARunInTheirFolder) {
  for (const std::string flag : {"--resume", "--overwrite"}) {
    const ScratchFolder folder;
    const std::map<std::string, std::string> mine{
        {"study.toml", "table = 'fates.csv'\n" + well}, {"fates.csv", "x\n0.5\n-0.5\n"}, {"report.html", "mine"}};
    for (const auto& [name, text] : mine) write_bytes(folder.path() / name, text);
    for (int repeat = 0; repeat < 2; ++repeat) {
      const Outcome done = run_cli({"run", folder.path() / "study.toml", "-o", folder.path(), flag});
      ASSERT_EQ(done.status, 0) << done.err;
      for (const auto& [name, text] : mine)
        EXPECT_EQ(read_bytes(folder.path() / name) == text, flag == "--resume" || name != "report.html") << name;
    }
    EXPECT_THAT(read_bytes(folder.path() / "fates-synbasin.csv").value(), testing::StartsWith("id,kind"));
  }
}

TEST(UserFiles, AResultRunsAgainWithoutItsTable) {
  const Table draws{"draws", {{"x", Numbers{0.1 + 0.2, -1.0 / 3, 2e-300}}}};
  for (const bool from_a_file : {true, false}) {
    const ScratchFolder folder;
    write_bytes(folder.path() / "draws.csv", "x;\n0,5;\n-0,25;\n");
    write_bytes(folder.path() / "mine.toml", "table = 'draws.csv'\n" + well);
    Options options;
    options.output = folder.path() / "first";
    const Json first =
        summary_of(from_a_file ? Study::load(folder.path() / "mine.toml") : Study::parse(well, {}, draws), options);
    std::filesystem::remove(folder.path() / "draws.csv");
    std::filesystem::rename(options.output, folder.path() / "moved");
    EXPECT_EQ(summary_of(Study::load(folder.path() / "moved/study.toml"))["fates"], first["fates"]);
  }
}

}  // namespace
}  // namespace synbasin::test
