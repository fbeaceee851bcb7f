#include "host/support/process.hpp"

#include <pthread.h>

#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Process, AToolStartsWithoutTheForkHandlersOfOtherLibraries) {
  static int calls = 0;
  ASSERT_EQ(pthread_atfork([] { ++calls; }, nullptr, nullptr), 0);
  const ScratchFolder scratch;
  EXPECT_EQ(run_tool({"false"}, scratch.path() / "log", Control()), 1);
  EXPECT_EQ(calls, 0);
}

}  // namespace
}  // namespace synbasin::test
