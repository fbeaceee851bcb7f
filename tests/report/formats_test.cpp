// What users stored with a released version opens in this one. The fixtures never change.
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::filesystem::path fixtures = SYNBASIN_SOURCE "/tests/fixtures/format-1";

// Every key must still be there. Keys may be added, and the last digits may change.
void expect_to_hold(const Json& now, const Json& then, const std::string& path = "") {
  if (then.is_structured()) {
    for (const auto& item : then.items()) {
      if (item.key() == "run" || item.key() == "audit" || item.key() == "histogram") continue;
      expect_to_hold(then.is_array() ? now.at(std::stoul(item.key())) : now.at(item.key()), item.value(),
                     path + "/" + item.key());
    }
  } else if (then.is_number_float()) {
    EXPECT_NEAR(now, then, 1e-6) << path;
  } else {
    EXPECT_EQ(now, then) << path;
  }
}

Json resumed_from(const char* fixture) {
  const ScratchFolder folder;
  std::filesystem::copy(fixtures / fixture, folder.path(), std::filesystem::copy_options::recursive);
  Options options;
  options.output = folder.path();
  options.resume = true;
  std::string notices;
  options.notice = [&](const std::string& notice) { notices += notice; };
  Json summary = summary_of(Study::load(fixtures / "study.toml"), options);
  EXPECT_THAT(notices, ::testing::Not(HasSubstr("from the beginning")));
  return summary;
}

TEST(FormatOne, StudyResultAndCheckpointOpen) {
  const Json stored = Json::parse(read_bytes(fixtures / "result/summary.json").value());
  expect_to_hold(summary_of(Study::load(fixtures / "study.toml")), stored);
  expect_to_hold(resumed_from("unfinished"), stored);
  EXPECT_EQ(resumed_from("result"), stored);
}

}  // namespace
}  // namespace synbasin::test
