// The executor and the stand-in runtime catch what a device would.
#include <cuda_runtime_api.h>

#include "tests/ptx/machine.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::ptx {
namespace {

using ::testing::HasSubstr;

class Executor : public ::testing::Test {
 protected:
  // In `body`, %rd1 points to 256 words of 32 bits, %rd2 to the thread's own, and %r1 is the thread. Returns the fault.
  std::string run(const std::string& body, u32 blocks = 1, u32 threads = 32, u64 pointer = 0) try {
    const Module module(R"(.target sm_80
        .entry k(.param .u64 p) { .shared .b8 s[256]; .local .b8 l[8];
        ld.param.u64 %rd1, [p]; mov.u32 %r1, %tid.x; mad.wide.u32 %rd2, %r1, 4, %rd1;)" +
                            body + "}",
                        memory_, 0);
    Launch launch{memory_, module, module.functions.at("k"), std::vector<unsigned char>(8), blocks, threads};
    std::memcpy(launch.arguments.data(), pointer != 0 ? &pointer : &words_, 8);
    run_grid(launch, random_);
    return "";
  } catch (const Fault& fault) {
    return fault.what();
  }

  u32 word(u64 index) {
    u32 value = 0;
    std::memcpy(&value, memory_.global_bytes(words_ + 4 * index, 4), 4);
    return value;
  }

  Memory memory_;
  u64 words_ = memory_.allocate(0, 1024);
  std::mt19937 random_;
};

TEST_F(Executor, NamesAnOpcodeThatItDoesNotKnow) {
  EXPECT_THAT(run("dp4a.u32.u32 %r2, %r1, %r1, %r1;"), HasSubstr("unknown opcode dp4a.u32.u32"));
  EXPECT_THAT(run("add.sat.s32 %r2, %r1, %r1;"), HasSubstr("unknown opcode add.sat.s32"));
}

TEST_F(Executor, ChecksEachAccess) {
  const int on_the_host = 0;
  EXPECT_THAT(run("st.global.u32 [%rd2], %r1;", 1, 257), HasSubstr("out of bounds, at st.global.u32 in k"));
  EXPECT_THAT(run("ld.local.u32 %r2, [l+8];"), HasSubstr("out of bounds"));
  EXPECT_THAT(run("ld.shared.u32 %r2, [s+256];"), HasSubstr("out of bounds"));
  EXPECT_THAT(run("ld.global.u64 %rd3, [%rd2];"), HasSubstr("misaligned"));
  EXPECT_THAT(run("ld.local.u32 %r2, [%rd1];"), HasSubstr("another space"));
  EXPECT_THAT(run("ld.u32 %r2, [%rd1];", 1, 1, reinterpret_cast<u64>(&on_the_host)), HasSubstr("host pointer"));
  EXPECT_THAT(run("ld.u32 %r2, [%rd1];", 1, 1, memory_.allocate(1, 4)), HasSubstr("another device"));
  memory_.release(words_);
  EXPECT_THAT(run("ld.u32 %r2, [%rd1];"), HasSubstr("freed"));
}

TEST_F(Executor, PoisonsFreshMemoryAndVariesTheOrderOfBlocks) {
  ASSERT_EQ(run("ld.local.u32 %r2, [l]; ld.shared.u32 %r3, [s]; st.v2.u32 [%rd1], {%r2, %r3};"), "");
  for (const u64 k : {0, 1, 2}) EXPECT_EQ(word(k), 0xABABABAB);
  std::set<u32> last_blocks;
  for (int repeat = 0; repeat < 20; ++repeat) {
    run("mov.u32 %r2, %ctaid.x; st.u32 [%rd1], %r2;", 8);
    last_blocks.insert(word(0));
  }
  EXPECT_GT(last_blocks.size(), 4);
}

TEST_F(Executor, RejoinsLanesForShufflesAndBarriers) {
  // Each thread counts up to its own number. Then it reads the count of its neighbour's twin in the other warp.
  ASSERT_EQ(run(R"(mov.u32 %r2, 0;
      again: setp.lt.u32 %p1, %r2, %r1; @%p1 add.s32 %r2, %r2, 1; @%p1 bra again;
      shfl.sync.bfly.b32 %r2, %r2, 1, 31, -1;
      shl.b32 %r3, %r1, 2; st.shared.u32 [%r3], %r2; bar.sync 0;
      xor.b32 %r3, %r3, 128; ld.shared.u32 %r2, [%r3]; st.global.u32 [%rd2], %r2;)",
                1, 64),
            "");
  for (u32 k = 0; k < 64; ++k) EXPECT_EQ(word(k), k ^ 33);
  EXPECT_THAT(run("setp.lt.u32 %p1, %r1, 5; @%p1 bra on; bar.sync 0; on: mov.u32 %r2, 0;"),
              HasSubstr("only some lanes"));
}

TEST_F(Executor, CatchesAMissingBarrier) {
  const std::string store = "shl.b32 %r3, %r1, 2; st.shared.u32 [%r3], %r1;";
  const std::string from_warp = "xor.b32 %r3, %r3, 4; ld.shared.u32 %r2, [%r3];";
  const std::string from_other_warp = "xor.b32 %r3, %r3, 128; ld.shared.u32 %r2, [%r3];";
  const std::string in_warp = "bar.warp.sync -1;";
  EXPECT_EQ(run(store + in_warp + from_warp, 1, 64), "");
  const std::array faults{store + from_warp, store + in_warp + from_other_warp,
                          store + "bar.sync 0;" + from_other_warp + "shl.b32 %r3, %r1, 2; st.shared.u32 [%r3], %r2;"};
  for (const std::string& faulty : faults) EXPECT_THAT(run(faulty, 1, 64), HasSubstr("a missing barrier"));
}

TEST(StandIn, GivesNoResultBeforeItsStreamIsWaitedFor) {
  Machine::get().describe("sm_80");
  void* cell = nullptr;
  const u32 sent = 7;
  u32 received = 0;
  ASSERT_EQ(cudaMalloc(&cell, 4), cudaSuccess);
  cudaMemcpyAsync(cell, &sent, 4, cudaMemcpyHostToDevice, cudaStreamPerThread);
  cudaMemcpyAsync(&received, cell, 4, cudaMemcpyDeviceToHost, cudaStreamPerThread);
  EXPECT_EQ(received, 0xABABABAB);
  EXPECT_EQ(cudaStreamSynchronize(cudaStreamPerThread), cudaSuccess);
  EXPECT_EQ(received, sent);
  // A fault comes late, and lasts.
  EXPECT_EQ(cudaMemcpyAsync(cell, &cell, 8, cudaMemcpyHostToDevice, cudaStreamPerThread), cudaSuccess);
  EXPECT_EQ(cudaStreamSynchronize(cudaStreamPerThread), cudaErrorIllegalAddress);
  EXPECT_EQ(cudaMalloc(&cell, 4), cudaErrorIllegalAddress);
}

}  // namespace
}  // namespace synbasin::ptx
