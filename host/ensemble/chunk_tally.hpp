// One CPU thread's sink for kernels/reduce/tally.hpp.
#pragma once

#include <array>
#include <limits>

#include "host/ensemble/run_tally.hpp"

namespace synbasin::host {

class ChunkTally {
 public:
  // Squares of 53 bits leave room for this many in 128.
  static constexpr u64 most_members = 1 << 22;

  // Only while it is empty.
  void resize(const kernels::TallyLayout& layout, u64 entries);

  void add(u64 cell, i64 amount) { sums_.write(cell) += amount; }
  void raise(u64 cell, u64 peak) {
    u64& kept = peaks_.write(cell);
    kept = kernels::max(kept, peak);
  }

  // The same sums as the general `add_moments`, several times faster: values of one sign and exponent add as integers,
  // and are spread over the limbs together.
  friend void add_moments(ChunkTally& tally, const kernels::Cells& cells, double value) {
    Quantity& quantity = tally.quantities_[cells.peaks / 2];
    const auto bits = kernels::bit_cast<u64>(value);
    Binade& binade = quantity.binades[place_of(bits >> 52)];
    if (binade.head != bits >> 52 && !tally.open(binade, cells, value)) return;
    const u64 mantissa = (bits & ((1ULL << 52) - 1)) | 1ULL << 52;
    ++binade.count;
    binade.sum += mantissa;
    binade.squares += static_cast<Wide>(mantissa) * mantissa;
    quantity.low = kernels::min(quantity.low, value);
    quantity.high = kernels::max(quantity.high, value);
  }

  // Leaves it empty.
  SparseTally take();

 private:
  __extension__ using Wide = unsigned __int128;

  struct Binade {
    u64 head = ~0ULL;  // the bits of the sign and the exponent
    u64 count = 0;
    Wide sum = 0;
    Wide squares = 0;
  };

  struct Quantity {
    kernels::Cells cells{};
    double low = std::numeric_limits<double>::infinity();
    double high = -std::numeric_limits<double>::infinity();
    std::array<Binade, 64> binades;
  };

  // The two signs of a size are far apart.
  static u64 place_of(u64 head) { return (head + (head >> 11) * 32) % 64; }

  // Gives `binade` to the value. False if the value is too large or small, and was added the general way.
  bool open(Binade& binade, const kernels::Cells& cells, double value);
  void close(Binade& binade, const kernels::Cells& cells);
  void spread(u64 first_limb, Wide amount, int exponent, i64 sign);

  Paged<i64> sums_;
  Paged<u64> peaks_;
  std::vector<Quantity> quantities_;
};

}  // namespace synbasin::host
