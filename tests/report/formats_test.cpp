// What users stored with a released version opens in this one. The fixtures never change.
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::filesystem::path fixtures = project_file("tests/fixtures");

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

Json resumed_from(const char* fixture, const char* study, const char* notice_wanted) {
  const ScratchFolder folder;
  std::filesystem::copy(fixtures / fixture, folder.path(), std::filesystem::copy_options::recursive);
  Options options;
  options.output = folder.path();
  options.resume = true;
  std::string notices;
  options.notice = [&](const std::string& notice) { notices += notice; };
  Json summary = summary_of(Study::load(fixtures / study), options);
  EXPECT_THAT(notices, ::testing::ContainsRegex(notice_wanted));
  return summary;
}

const char* const stored_wells = "format-1/study.toml";

TEST(Formats, StudyResultAndCheckpointsOpen) {
  const Json stored = Json::parse(read_bytes(fixtures / "format-1/result/summary.json").value());
  expect_to_hold(summary_of(Study::load(fixtures / stored_wells)), stored);
  for (const char* checkpoint : {"format-1/unfinished", "format-2/unfinished", "format-3/unfinished"})
    expect_to_hold(resumed_from(checkpoint, stored_wells, "resuming after [1-9]"), stored);
  EXPECT_EQ(resumed_from("format-1/result", stored_wells, "^$"), stored);
}

TEST(Formats, NoiseThatWasSteppedWronglyIsRunAgain) {
  const Json summary = resumed_from("format-3/wall", "format-3/wall/study.toml", "are run again");
  EXPECT_NEAR(summary["final"]["x"]["mean"], 0.04, 0.005);
}

TEST(Formats, MembersThatWereCountedWronglyAreRunAgain) {
  const Json fates = resumed_from("format-1/phases", "format-1/phases/study.toml", "are run again")["fates"];
  ASSERT_GE(fates.size(), 2);
  for (int id = 0; id < 2; ++id) EXPECT_NEAR(fates[id]["fraction"], 0.5, 0.01);
}

}  // namespace
}  // namespace synbasin::test
