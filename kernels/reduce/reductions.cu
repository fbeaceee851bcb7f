// The only file that includes Thrust.
#include <thrust/copy.h>
#include <thrust/execution_policy.h>
#include <thrust/fill.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>

#if defined(__CUDACC__)
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#endif

#include <map>
#include <mutex>
#include <utility>

#include "kernels/reduce/reductions.hpp"

namespace synbasin::kernels {
namespace {

#if defined(__CUDACC__)
// Most threads of a warp add to the same few cells, so they add up among themselves first.
__device__ __noinline__ void add_from_warp(u64* cell, u64 amount) {
  namespace groups = cooperative_groups;
  const groups::coalesced_group alike =
      groups::labeled_partition(groups::coalesced_threads(), reinterpret_cast<u64>(cell));
  const u64 sum = groups::reduce(alike, amount, groups::plus<u64>());
  if (alike.thread_rank() == 0 && sum != 0) atomicAdd(cell, sum);
}
#endif

// Thrust's host system runs on one thread, and needs no atomics.
struct SharedSink {
  i64* sums;
  u64* peaks;

  SB_INLINE void add(u64 cell, i64 amount) const {
#if defined(__CUDA_ARCH__)
    add_from_warp(reinterpret_cast<u64*>(sums + cell), static_cast<u64>(amount));
#else
    sums[cell] += amount;
#endif
  }

  SB_INLINE void raise(u64 cell, u64 peak) const {
#if defined(__CUDA_ARCH__)
    if (peak > peaks[cell]) atomicMax(peaks + cell, peak);
#else
    peaks[cell] = max(peaks[cell], peak);
#endif
  }
};

struct IsStray {
  const int* labels;
  SB_INLINE bool operator()(u32 slot) const { return labels[slot] == unmatched; }
};

struct CopyNumber {
  const double* rows;
  u64 row_size;
  const u32* slots;
  double* packed;

  SB_INLINE void operator()(u64 k) const { packed[k] = rows[slots[k / row_size] * row_size + k % row_size]; }
};

struct TallySlot {
  CatalogView catalog;
  TallyLayout layout;
  ChunkView chunk;
  TallyCopies copies;

  SB_INLINE void operator()(u32 slot) const {
    const u64 copy = slot / warp_threads % copies.copies;
    const SharedSink sink{copies.sums + copy * copies.length.sums, copies.peaks + copy * copies.length.peaks};
    const u64 member = chunk.chosen != nullptr ? chunk.chosen[slot] : chunk.first + slot;
    chunk.labels[slot] = label_and_tally(sink, catalog, layout, catalog.record(chunk.rows, slot), member);
  }
};

struct FoldCell {
  TallyCopies copies;

  SB_INLINE void operator()(u64 cell) const {
    for (u64 copy = 1; copy < copies.copies; ++copy) {
      if (cell < copies.length.sums) copies.sums[cell] += copies.sums[copy * copies.length.sums + cell];
      if (cell < copies.length.peaks) {
        copies.peaks[cell] = max<u64>(copies.peaks[cell], copies.peaks[copy * copies.length.peaks + cell]);
      }
    }
  }
};

#if defined(__CUDACC__)
// Thrust's scratch memory, kept from call to call: cudaFree would make every stream wait, and not every device has the
// pools that cudaMallocAsync needs. Thrust waits for its stream before it hands a block back.
class Scratch {
 public:
  using value_type = char;

  Scratch() = default;
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    for (const auto& block : blocks_) static_cast<void>(cudaFree(block.first));
  }

  char* allocate(std::size_t bytes) {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (auto& [memory, block] : blocks_) {
      if (block.size >= bytes && !std::exchange(block.in_use, true)) return memory;
    }
    void* memory = nullptr;
    const cudaError_t status = cudaMalloc(&memory, 2 * bytes);
    if (status != cudaSuccess) throw thrust::system_error(status, thrust::cuda_category(), "scratch memory");
    return blocks_.emplace(static_cast<char*>(memory), Block{2 * bytes, true}).first->first;
  }

  void deallocate(char* memory, std::size_t) {
    const std::lock_guard<std::mutex> lock(mutex_);
    blocks_.at(memory).in_use = false;
  }

 private:
  struct Block {
    std::size_t size;
    bool in_use;
  };
  std::mutex mutex_;
  std::map<char*, Block> blocks_;
};

class System {
 public:
  explicit System(ReductionFailure fail) : fail_(std::move(fail)) {}

  // Calls `work` with Thrust's policy. No exception of Thrust's own gets out.
  template <class Work>
  auto run(Work work) {
    try {
      return work(thrust::cuda::par(scratch_).on(cudaStreamPerThread));
    } catch (const thrust::system_error& error) {
      static_cast<void>(cudaGetLastError());
      fail_(error.what(), error.code().value() == cudaErrorMemoryAllocation);
      throw;
    }
  }

 private:
  ReductionFailure fail_;
  Scratch scratch_;
};
#else
struct System {
  template <class Work>
  auto run(Work work) {
    return work(thrust::device);
  }
};
#endif

class ThrustReductions final : public Reductions {
 public:
  template <class... Arguments>
  explicit ThrustReductions(Arguments... arguments) : system_(arguments...) {}

  void clear(const TallyCopies& copies) override {
    system_.run([&](auto policy) {
      thrust::fill_n(policy, copies.sums, copies.length.sums * copies.copies, i64{0});
      thrust::fill_n(policy, copies.peaks, copies.length.peaks * copies.copies, u64{0});
    });
  }

  void tally(const CatalogView& catalog, const TallyLayout& layout, const ChunkView& chunk,
             const TallyCopies& copies) override {
    system_.run([&](auto policy) {
      thrust::for_each_n(policy, thrust::counting_iterator<u32>(0), chunk.count,
                         TallySlot{catalog, layout, chunk, copies});
    });
  }

  void fold(const TallyCopies& copies) override {
    system_.run([&](auto policy) {
      thrust::for_each_n(policy, thrust::counting_iterator<u64>(0), max(copies.length.sums, copies.length.peaks),
                         FoldCell{copies});
    });
  }

  u32 find_strays(const ChunkView& chunk, u32* slots) override {
    const thrust::counting_iterator<u32> begin(0);
    return system_.run([&](auto policy) {
      return thrust::copy_if(policy, begin, begin + chunk.count, slots, IsStray{chunk.labels});
    }) - slots;
  }

  void gather(const double* rows, int row_size, const u32* slots, u32 count, double* packed) override {
    const auto size = static_cast<u64>(row_size);
    system_.run([&](auto policy) {
      thrust::for_each_n(policy, thrust::counting_iterator<u64>(0), size * count,
                         CopyNumber{rows, size, slots, packed});
    });
  }

 private:
  System system_;
};

}  // namespace

#if defined(__CUDACC__)
std::unique_ptr<Reductions> make_gpu_reductions(const ReductionFailure& fail) {
  return std::make_unique<ThrustReductions>(fail);
}
#else
std::unique_ptr<Reductions> make_host_reductions() { return std::make_unique<ThrustReductions>(); }
#endif

}  // namespace synbasin::kernels
