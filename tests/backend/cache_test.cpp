#include "host/backend/cache.hpp"

#include <future>

#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

namespace fs = std::filesystem;

class KernelCache : public ::testing::Test {
 protected:
  // Whether the code had to be made.
  bool misses(const std::string& key) const {
    bool made = false;
    const std::string code(1000, key[0]);
    const auto make = [&] {
      made = true;
      return std::string(code);
    };
    EXPECT_EQ(Cache(folder_, 3500).fetch(key, make), code);
    return made;
  }

  [[nodiscard]] fs::path some_entry() const { return fs::directory_iterator(folder_)->path(); }

  ScratchFolder scratch_;
  fs::path folder_ = scratch_.path() / "cache";
};

TEST_F(KernelCache, KeepsOneEntryForEachKey) {
  EXPECT_TRUE(misses("a"));
  EXPECT_TRUE(misses("b"));
  EXPECT_FALSE(misses("a"));
}

TEST_F(KernelCache, RecoversFromDamage) {
  misses("a");
  fs::resize_file(some_entry(), 500);
  EXPECT_TRUE(misses("a"));
  write_bytes(some_entry(), "x" + read_bytes(some_entry())->substr(1));
  EXPECT_TRUE(misses("a"));
  EXPECT_FALSE(misses("a"));
}

TEST_F(KernelCache, IsBounded) {
  for (const char* key : {"a", "b", "c", "d", "e"}) misses(key);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder_), {}), 3);
}

TEST_F(KernelCache, TrustsNothingThatOthersCanWrite) {
  misses("a");
  fs::permissions(some_entry(), fs::perms::group_write, fs::perm_options::add);
  EXPECT_TRUE(misses("a"));
  fs::permissions(folder_, fs::perms::others_write, fs::perm_options::add);
  EXPECT_TRUE(misses("a"));
}

TEST_F(KernelCache, IsNotNeeded) {
  write_bytes(scratch_.path() / "file", "");
  folder_ = scratch_.path() / "file/cache";
  EXPECT_TRUE(misses("a"));
}

TEST_F(KernelCache, ServesManyAtOnce) {
  std::vector<std::future<void>> users;
  users.reserve(8);
  for (int user = 0; user < 8; ++user) {
    users.push_back(std::async(std::launch::async, [&] {
      for (int k = 0; k < 30; ++k) misses(std::string(1, static_cast<char>('a' + k % 5)));
    }));
  }
}

}  // namespace
}  // namespace synbasin::test
