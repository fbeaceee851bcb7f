#include <cmath>
#include <random>

#include "host/ensemble/chunk_tally.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

// Two sums may be equal with different limbs, so each is carried first.
std::vector<i64> carried(const RunTally& tally, u64 first) {
  std::vector<i64> digits;
  RunTally::Wide carry = 0;
  for (u64 k = 0; k < kernels::limbs; ++k) {
    carry += tally.sums[first + k];
    digits.push_back(static_cast<i64>(carry & 0xffffffff));
    carry >>= 32;
  }
  digits.push_back(static_cast<i64>(carry));
  return digits;
}

class ChunkTallies : public ::testing::Test {
 protected:
  ChunkTallies() {
    layout_.shape = {1, 0, 0, 0, 1};
    quick_.resize(layout_, 0);
    found_.grow(layout_.entry(0));
  }

  kernels::TallyLayout layout_;
  ChunkTally quick_;
  RunTally found_;
};

TEST_F(ChunkTallies, AreTheGeneralSumsToTheBit) {
  RunTally expected = found_;
  const kernels::Cells cells = layout_.final_state(0);
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> digits(-2, 2);
  for (const int reach : {1, 40, 70, 410, 1074}) {
    for (int k = 0; k < 20000; ++k) {
      const int exponent = std::min(500, std::uniform_int_distribution(-reach, reach)(random));
      const double value = k % 100 == 0 ? 0 : std::ldexp(digits(random), exponent);
      add_moments(quick_, cells, value);
      add_moments(expected, cells, value);
    }
    found_.merge(quick_.take());
    EXPECT_EQ(found_.count(cells.sums), expected.count(cells.sums)) << reach;
    EXPECT_EQ(carried(found_, cells.sums + 1), carried(expected, cells.sums + 1)) << reach;
    EXPECT_EQ(carried(found_, cells.sums + 1 + kernels::limbs), carried(expected, cells.sums + 1 + kernels::limbs))
        << reach;
    EXPECT_EQ(found_.extremes(cells), expected.extremes(cells)) << reach;
  }
}

TEST_F(ChunkTallies, HoldTheLargestChunk) {
  const double value = std::nextafter(-2.0, 0.0);
  for (u64 k = 0; k < ChunkTally::most_members; ++k) add_moments(quick_, layout_.final_state(0), value);
  found_.merge(quick_.take());
  const Moments moments = found_.moments(layout_.final_state(0));
  EXPECT_EQ(moments.count, ChunkTally::most_members);
  EXPECT_EQ(moments.mean, value);
  EXPECT_EQ(moments.sd, 0);
}

}  // namespace
}  // namespace synbasin::test
