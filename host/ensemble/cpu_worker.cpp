#include <algorithm>

#include "host/ensemble/worker.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::host {
namespace {

class CpuWorker final : public Worker {
 public:
  explicit CpuWorker(const Job& job) : job_(job) {}

  Batch run(const Chunk& chunk) override {
    const int size = job_.program.shape.size();
    kernels::Plan plan = job_.program.plan();
    plan.cancelled = chunk.cancelled;
    rows_.resize(most_members() * size);
    const Stopwatch watch;
    job_.kernel.run(plan, chunk.first, chunk.count, rows_.data());
    Batch batch;
    batch.timing.integrate = watch.seconds();
    if (*chunk.cancelled) return batch;

    const kernels::Cells length = job_.layout.entry(chunk.catalog->size());
    sums_.assign(length.sums, 0);
    peaks_.assign(length.peaks, 0);
    const kernels::CatalogView catalog = chunk.catalog->view();
    const kernels::TallyLayout layout = job_.layout;
    const Sink sink{sums_.data(), peaks_.data()};
    for (kernels::u32 slot = 0; slot < chunk.count; ++slot) {
      const int entry = label_and_tally(sink, catalog, layout, rows_.data(), chunk.first, slot);
      if (entry != kernels::unmatched && !chunk.keep_rows) continue;
      const double* row = catalog.record(rows_.data(), slot).row;
      batch.slots.push_back(slot);
      batch.labels.push_back(entry);
      batch.rows.insert(batch.rows.end(), row, row + size);
    }
    batch.tally = SparseTally::of(sums_, peaks_);
    batch.timing.reduce = watch.seconds() - batch.timing.integrate;
    return batch;
  }

  [[nodiscard]] u64 fewest_members() const override { return 64; }

  // The rows stay in the core's own cache.
  [[nodiscard]] u64 most_members() const override {
    return std::max<u64>(256, (1 << 20) / sizeof(double) / job_.program.shape.size());
  }

 private:
  struct Sink {
    i64* sums;
    u64* peaks;

    void add(u64 cell, i64 amount) const { sums[cell] += amount; }
    void raise(u64 cell, u64 peak) const { peaks[cell] = std::max(peaks[cell], peak); }
  };

  const Job& job_;
  Numbers rows_;
  std::vector<i64> sums_;
  std::vector<u64> peaks_;
};

}  // namespace

Workers make_cpu_workers(const Job& job, int threads) {
  Workers workers;
  for (int k = 0; k < threads; ++k) workers.push_back(std::make_unique<CpuWorker>(job));
  return workers;
}

}  // namespace synbasin::host
