// The reductions that run where the records are. All pointers are to device memory.
#pragma once

#include <functional>
#include <memory>

#include "kernels/reduce/catalog_search.hpp"
#include "kernels/reduce/tally.hpp"

namespace synbasin::kernels {

struct ChunkView {
  const double* rows = nullptr;
  int* labels = nullptr;
  u64 first = 0;
  u32 count = 0;
  const u64* chosen = nullptr;  // the member in each slot, in place of those from `first` on
};

// Several copies of a tally, one after another, so that threads seldom wait on the same cell.
struct TallyCopies {
  i64* sums = nullptr;
  u64* peaks = nullptr;
  Cells length{0, 0};
  u32 copies = 1;
};

class Reductions {
 public:
  virtual ~Reductions() = default;

  virtual void clear(const TallyCopies& copies) = 0;

  // Labels every slot, and adds the statistics of those that match an entry to the copies.
  virtual void tally(const CatalogView& catalog, const TallyLayout& layout, const ChunkView& chunk,
                     const TallyCopies& copies) = 0;

  // Leaves the statistics of all the copies in the first.
  virtual void fold(const TallyCopies& copies) = 0;

  // Lists the slots that match no entry, in order, and returns how many.
  virtual u32 find_strays(const ChunkView& chunk, u32* slots) = 0;

  // Copies the rows of `slots` to `packed`.
  virtual void gather(const double* rows, int row_size, const u32* slots, u32 count, double* packed) = 0;
};

// Must throw.
using ReductionFailure = std::function<void(const char* cause, bool out_of_memory)>;

// From reductions.cu: on the GPU when nvcc compiled it, and on Thrust's host system otherwise.
std::unique_ptr<Reductions> make_gpu_reductions(const ReductionFailure& fail);
std::unique_ptr<Reductions> make_host_reductions();

}  // namespace synbasin::kernels
