#include "host/ensemble/chunk_tally.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {

void ChunkTally::resize(const kernels::TallyLayout& layout, u64 entries) {
  sums_.grow(layout.entry(entries).sums);
  peaks_.grow(layout.entry(entries).peaks);
  quantities_.resize(layout.point_outcome(0, 0).peaks / 2);
}

bool ChunkTally::open(Binade& binade, const kernels::Cells& cells, double value) {
  // Within these, the general way loses no bit of a square.
  if (!(std::abs(value) >= 0x1p-400 && std::abs(value) < 0x1p+400)) {
    kernels::add_moments<ChunkTally>(*this, cells, value);
    return false;
  }
  close(binade, cells);
  binade.head = kernels::bit_cast<u64>(value) >> 52;
  quantities_[cells.peaks / 2].cells = cells;
  return true;
}

void ChunkTally::close(Binade& binade, const kernels::Cells& cells) {
  if (binade.count == 0) return;
  const int exponent = static_cast<int>(binade.head & 0x7ff) - 1075;
  add(cells.sums, static_cast<i64>(binade.count));
  spread(cells.sums + 1, binade.sum, exponent, binade.head >> 11 != 0 ? -1 : 1);
  spread(cells.sums + 1 + kernels::limbs, binade.squares, 2 * exponent, 1);
  binade = {};
}

void ChunkTally::spread(u64 first_limb, Wide amount, int exponent, i64 sign) {
  const int position = exponent + 32 * kernels::limb_origin;
  u64 cell = first_limb + position / 32;
  add(cell, sign * static_cast<kernels::u32>(amount << position % 32));
  for (amount >>= 32 - position % 32; amount != 0; amount >>= 32) add(++cell, sign * static_cast<kernels::u32>(amount));
}

SparseTally ChunkTally::take() {
  for (Quantity& quantity : quantities_) {
    if (quantity.low > quantity.high) continue;
    for (Binade& binade : quantity.binades) close(binade, quantity.cells);
    add_range(*this, quantity.cells, quantity.low, quantity.high);
    quantity = {};
  }
  SparseTally taken;
  sums_.each_nonzero([&](u64 cell, i64 sum) { taken.sums.push_back({cell, static_cast<u64>(sum)}); });
  peaks_.each_nonzero([&](u64 cell, u64 peak) { taken.peaks.push_back({cell, peak}); });
  sums_.set_to_zero();
  peaks_.set_to_zero();
  return taken;
}

}  // namespace synbasin::host
