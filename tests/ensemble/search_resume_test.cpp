// A search that is stopped leaves what it has, and carries on to the same answer.
#include "host/support/files.hpp"
#include "host/support/journal.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Journal, KeepsItsEntriesAndDropsATornOne) {
  const ScratchFolder scratch;
  const std::filesystem::path path = scratch.path() / "journal";
  {
    Journal journal(path, "a search");
    journal.keep(3, "first");
    journal.keep(9, "second");
  }
  std::filesystem::resize_file(path, std::filesystem::file_size(path) - 1);
  Journal(path, "a search").keep(4, "third");
  const Journal journal(path, Journal::identity_in(path));
  EXPECT_EQ(journal.find(3), "first");
  EXPECT_EQ(journal.find(9), std::nullopt);
  EXPECT_EQ(journal.find(4), "third");
}

TEST(LongSearch, LeavesWhatItHasAndResumesToTheSameAnswer) {
  const ScratchFolder scratch;
  const Study study =
      typed("x' = x*(1 - x)*(x - a)", "x = 1", "", {"samples=20000", "parameters.a={uniform=[0.2,0.4]}"});
  const auto search = [&](const Options& options, double to = 1) {
    return critical(study, "x", 0.01, to, "", options);
  };
  Options options{.output = scratch.path() / "cut", .report = false};
  options.progress = [](u64 done, u64 total) { return 3 * done < total || total == 0; };
  const Result cut = search(options);
  ASSERT_TRUE(cut.partial);
  const Json some = Json::parse(cut.json)["critical"];
  EXPECT_LT(some["count"], 20000);
  EXPECT_NEAR(some["mean"], 0.3, 0.005);

  options.progress = {};
  EXPECT_THAT(complaint([&] { search(options); }), HasSubstr("--resume"));
  options.resume = true;
  EXPECT_THAT(complaint([&] { search(options, 2); }), HasSubstr("another run"));
  EXPECT_THAT(complaint([&] { run(study, options); }), HasSubstr("an unfinished search"));
  const Json resumed = Json::parse(search(options).json);
  const Json whole = Json::parse(search({}).json);
  EXPECT_EQ(without_run(resumed), without_run(whole));
  EXPECT_LT(resumed["run"]["members"], whole["run"]["members"]);
  EXPECT_THAT(search(options).text, HasSubstr("already ended"));
}

}  // namespace
}  // namespace synbasin::test
