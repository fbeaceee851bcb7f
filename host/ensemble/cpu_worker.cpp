#include <algorithm>

#include "host/ensemble/chunk_tally.hpp"
#include "host/ensemble/worker.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::host {
namespace {

// Lanes stand idle at the end of each piece. Its rows stay in the core's own cache, unless members are so slow that the
// idle lanes cost more.
u64 members_in_piece(const Job& job) {
  const u64 in_cache = (1 << 20) / sizeof(double) / job.program.shape.size();
  return job.study.finds_only_equilibria ? std::clamp<u64>(16 * in_cache, 64, 2048) : std::max<u64>(256, in_cache);
}

class CpuWorker final : public Worker {
 public:
  explicit CpuWorker(const Job& job) : job_(job) {}

  Batch run(const Chunk& chunk) override {
    const int size = job_.program.shape.size();
    kernels::Plan plan = job_.program.plan();
    plan.cancelled = chunk.cancelled;
    plan.times_settling = chunk.keep_rows;
    if (!chunk.chosen.empty()) plan.chosen = chunk.chosen.data();
    rows_.resize(piece_ * size);
    tally_.resize(job_.layout, chunk.catalog->size());
    Batch batch;
    const Stopwatch whole;
    for (u64 done = 0; done < chunk.count; done += piece_) {
      const u64 count = std::min(piece_, chunk.count - done);
      const Stopwatch watch;
      job_.kernel.run(plan, (chunk.chosen.empty() ? chunk.first : 0) + done, count, rows_.data());
      batch.timing.integrate += watch.seconds();
      if (*chunk.cancelled) break;
      reduce(chunk, done, count, batch);
    }
    batch.tally = tally_.take();
    batch.timing.reduce = whole.seconds() - batch.timing.integrate;
    return batch;
  }

  [[nodiscard]] u64 fewest_members() const override { return 64; }

  // Several pieces share the cost of handing over the histograms.
  [[nodiscard]] u64 most_members() const override { return std::min(4 * piece_, ChunkTally::most_members); }

 private:
  // The piece in `rows_`, which begins at slot `first` of the chunk.
  void reduce(const Chunk& chunk, u64 first, u64 count, Batch& batch) {
    const kernels::CatalogView catalog = chunk.catalog->view();
    const kernels::TallyLayout layout = job_.layout;
    for (u64 k = 0; k < count; ++k) {
      const int entry =
          label_and_tally(tally_, catalog, layout, catalog.record(rows_.data(), k), chunk.member(first + k));
      if (entry != kernels::unmatched && !chunk.keep_rows) continue;
      const double* row = catalog.record(rows_.data(), k).row;
      batch.slots.push_back(static_cast<kernels::u32>(first + k));
      batch.labels.push_back(entry);
      batch.rows.insert(batch.rows.end(), row, row + layout.shape.size());
    }
  }

  const Job& job_;
  u64 piece_ = members_in_piece(job_);
  Numbers rows_;
  ChunkTally tally_;
};

}  // namespace

Workers make_cpu_workers(const Job& job, int threads) {
  Workers workers;
  for (int k = 0; k < threads; ++k) workers.push_back(std::make_unique<CpuWorker>(job));
  return workers;
}

}  // namespace synbasin::host
