#include "host/ensemble/driver.hpp"

#include <algorithm>
#include <condition_variable>
#include <map>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>

#include "host/ensemble/draw_layout.hpp"
#include "host/ensemble/evidence.hpp"
#include "host/ensemble/nudges.hpp"
#include "host/support/stopwatch.hpp"

namespace synbasin::host {
namespace {

// Long enough that the lanes left idle at a chunk's end do not count, and short enough to lose little when stopped.
constexpr double chunk_seconds = 0.5;
// Where each member is slow, it takes this many to make up for those lanes, and a chunk may last longer.
constexpr u64 members_to_fill_lanes = 1024;
constexpr double longest_chunk_seconds = 4;

// Batches that wait for an earlier one take memory, so workers get only so far ahead.
constexpr std::size_t lead_per_worker = 4;
constexpr u64 seed_members = 2048;

// Takes only the cells from `first` on, and the count of steps.
struct LaterCells {
  void add(u64 cell, i64 amount) {
    if (cell >= first.sums || cell == kernels::TallyLayout::steps) tally.add(cell, amount);
  }
  void raise(u64 cell, u64 peak) {
    if (cell >= first.peaks) tally.raise(cell, peak);
  }

  RunTally& tally;
  kernels::Cells first;
};

// Each worker has a thread of its own, even beyond the cores: a GPU's mostly waits. Whichever finds the next batch
// ready merges it.
class Driver {
 public:
  Driver(const Job& job, const Workers& workers, const DriveOptions& options, Ensemble& ensemble)
      : job_(job), workers_(workers), options_(options), ensemble_(ensemble) {}

  void run() {
    job_.control.done = ensemble_.done;
    if (options_.chosen.empty()) job_.control.total = end_;
    {
      std::vector<std::jthread> threads;
      for (std::size_t k = 1; k < workers_.size(); ++k) threads.emplace_back([this, k] { serve(*workers_[k]); });
      serve(*workers_[0]);
    }
    if (fault_) std::rethrow_exception(fault_);
    if (alive_ == 0) throw WorkersLost(failure_);
  }

 private:
  using Lock = std::unique_lock<std::mutex>;

  void serve(Worker& worker) {
    Lock lock(mutex_);
    try {
      for (u64 appetite = worker.fewest_members(); const std::optional<Chunk> chunk = take(lock, worker, appetite);) {
        const Stopwatch watch;
        if (!work(lock, worker, *chunk)) break;
        const auto members_in = [&, seconds = watch.seconds()](double wanted) {
          return static_cast<u64>(std::min(2.0, wanted / seconds) * static_cast<double>(chunk->count));
        };
        appetite = std::max({worker.fewest_members(), members_in(chunk_seconds),
                             std::min(members_to_fill_lanes, members_in(longest_chunk_seconds))});
        merge_ready(lock);
      }
    } catch (const Stopped&) {
      // Only after a cancellation. The ensemble stands as it was after the last chunk.
    } catch (...) {
      if (!lock) lock.lock();
      fault_ = std::current_exception();
    }
    if (!lock) lock.lock();
    changed_.notify_all();
  }

  // A worker stays until all is merged, since another may fail and leave its chunk.
  std::optional<Chunk> take(Lock& lock, const Worker& worker, u64 appetite) {
    const auto is_over = [&] { return fault_ || job_.control.cancelled || merged_ == end_; };
    changed_.wait(lock, [&] {
      return is_over() || !orphans_.empty() ||
             (next_ < end_ && !(next_ > 0 && seeds_catalog()) && ready_.size() < lead_per_worker * workers_.size());
    });
    if (is_over()) return std::nullopt;
    if (!orphans_.empty()) return orphans_.extract(orphans_.begin()).mapped();
    // Chunks shrink towards the end, so that the workers finish together.
    const u64 share = std::max((end_ - next_) / (2 * workers_.size()), worker.fewest_members());
    u64 wanted = options_.chunk_members != 0 ? options_.chunk_members : std::min(appetite, share);
    if (seeds_catalog()) wanted = std::min(wanted, seed_members);
    // The starts of a draw are counted together.
    const u64 starts = job_.study.sampling.starts;
    wanted = std::max(std::min(wanted, worker.most_members()) / starts, u64{1}) * starts;
    const Chunk all{begin_,
                    end_ - begin_,
                    catalog_,
                    options_.on_members || options_.before_merging,
                    &job_.control.cancelled,
                    options_.chosen};
    const Chunk chunk = all.part(next_ - begin_, std::min(wanted, end_ - next_));
    next_ += chunk.count;
    return chunk;
  }

  // Members that match nothing all return to the host, so a worker with large chunks begins with a small one alone.
  [[nodiscard]] bool seeds_catalog() const {
    return merged_ == 0 && options_.chunk_members == 0 && workers_[0]->fewest_members() > seed_members;
  }

  // False if the worker has failed.
  bool work(Lock& lock, Worker& worker, const Chunk& chunk) {
    lock.unlock();
    try {
      Batch batch = worker.run(chunk);
      lock.lock();
      ready_.try_emplace(chunk.first, chunk, std::move(batch));
      return true;
    } catch (const std::exception& failure) {
      if (!lock) lock.lock();
      orphans_.emplace(chunk.first, chunk);
      const bool is_news = std::exchange(failure_, failure.what()) != failure.what();
      if (--alive_ > 0 && is_news && options_.on_failure) options_.on_failure(failure_);
      return false;
    }
  }

  // While one thread merges, `merged_` names a batch that is no longer in `ready_`, so no other can.
  void merge_ready(Lock& lock) {
    while (!fault_ && !job_.control.cancelled && ready_.contains(merged_)) {
      auto [chunk, batch] = std::move(ready_.extract(merged_).mapped());
      lock.unlock();
      merge(chunk, batch);
      lock.lock();
      merged_ = ensemble_.done;
      catalog_ = ensemble_.catalog;
      changed_.notify_all();
    }
  }

  // For the member at place k of the batch. The first at each later point of a sweep is tried with it, to fill the
  // lanes.
  bool is_on_repelling_cycle(const Chunk& chunk, const Batch& batch, std::size_t k,
                             std::map<std::size_t, bool>& known) const {
    const auto is_doubtful = [&](std::size_t j) {
      return batch.labels[j] == kernels::unmatched && job_.record(batch.rows, j).ending() == kernels::Ending::cycle;
    };
    // The kernel finds a map's multipliers itself.
    if (!is_doubtful(k) || job_.study.model.motion->has_multipliers) return false;
    if (known.contains(k)) return known.at(k);
    std::set<u64> points;
    std::vector<std::size_t> places;
    std::vector<kernels::ConstRecord> cycles;
    std::vector<u64> members;
    for (std::size_t j = k; j < batch.slots.size() && points.size() < job_.sweep.points; ++j) {
      const u64 member = chunk.member(batch.slots[j]);
      if (!is_doubtful(j) || known.contains(j) || !points.insert(ensemble_.catalog->view().point_of(member)).second)
        continue;
      places.push_back(j);
      cycles.push_back(job_.record(batch.rows, j));
      members.push_back(member);
    }
    const std::vector<bool> found = are_repelling(job_, cycles, members);
    for (std::size_t j = 0; j < places.size(); ++j) known[places[j]] = found[j];
    return known.at(k);
  }

  // Labels the members that matched nothing, and returns their places in the batch.
  std::vector<std::size_t> admit(const Chunk& chunk, Batch& batch) {
    // Workers are reading the catalogue, so new entries go into a copy.
    std::shared_ptr<Catalog> grown;
    const Catalog* catalog = ensemble_.catalog.get();
    std::vector<std::size_t> strays;
    std::map<std::size_t, bool> repelling;
    for (std::size_t k = 0; k < batch.slots.size(); ++k) {
      if (batch.labels[k] != kernels::unmatched) continue;
      strays.push_back(k);
      const u64 member = chunk.member(batch.slots[k]);
      const kernels::ConstRecord record = job_.record(batch.rows, k);
      const auto writable = [&]() -> Catalog& {
        if (!grown) catalog = (grown = std::make_shared<Catalog>(*catalog)).get();
        return *grown;
      };
      int& entry = batch.labels[k];
      const u64 point = catalog->view().point_of(member);
      const auto find_entry = [&] {
        while (entry = first_candidate(catalog->view(), record, point), lacks_evidence(catalog->view(), entry, record))
          gather_evidence(job_, writable(), entry);
      };
      find_entry();
      if (entry == kernels::unmatched && is_on_repelling_cycle(chunk, batch, k, repelling)) {
        outlast_cycle(job_, member, chunk.keep_rows, &batch.rows[k * record.shape.size()]);
        find_entry();
      }
      if (entry != kernels::unmatched) continue;
      const kernels::Match match = job_.pools_attractors() && is_settled(record.ending())
                                       ? (job_.study.has_regimes ? kernels::Match::regime : kernels::Match::family)
                                       : admission_.match_for(*catalog, record, member);
      entry = writable().found(record, member, match);
    }
    // A test of isolation that was cut short has decided nothing.
    job_.control.check();
    if (options_.before_merging) options_.before_merging(chunk.first, chunk.count, batch.rows.data());
    if (grown) ensemble_.catalog = grown;
    return strays;
  }

  void merge(const Chunk& chunk, Batch& batch) {
    const std::vector<std::size_t> strays = admit(chunk, batch);
    ensemble_.tally.grow(job_.layout.entry(ensemble_.catalog->size()));
    LaterCells sink{ensemble_.tally, options_.is_fair ? kernels::Cells{0, 0} : job_.layout.entry(0)};
    for (const auto& [cell, amount] : batch.tally.sums) sink.add(cell, static_cast<i64>(amount));
    for (const auto& [cell, peak] : batch.tally.peaks) sink.raise(cell, peak);
    ensemble_.timing += batch.timing;
    const kernels::CatalogView view = ensemble_.catalog->view();
    for (const std::size_t k : strays)
      tally(sink, view, job_.layout, job_.record(batch.rows, k), chunk.member(batch.slots[k]), batch.labels[k]);
    if (options_.on_members) options_.on_members(chunk.first, batch.labels, batch.rows.data());
    job_.control.done = ensemble_.done += chunk.count;
    if (options_.on_merged) options_.on_merged();
  }

  const Job& job_;
  const Workers& workers_;
  const DriveOptions& options_;
  Ensemble& ensemble_;
  Admission admission_{options_.is_isolated, !job_.study.finds_only_equilibria};
  u64 begin_ = ensemble_.done;
  u64 end_ = options_.chosen.empty() ? job_.study.sampling.members : begin_ + options_.chosen.size();

  std::mutex mutex_;  // for all that follows
  std::condition_variable changed_;
  u64 next_ = ensemble_.done;
  u64 merged_ = ensemble_.done;
  std::shared_ptr<const Catalog> catalog_ = ensemble_.catalog;
  std::map<u64, std::pair<Chunk, Batch>> ready_;
  std::map<u64, Chunk> orphans_;  // of workers that failed
  std::size_t alive_ = workers_.size();
  std::string failure_;
  std::exception_ptr fault_;  // in merging
};

}  // namespace

Ensemble::Ensemble(const Job& job) : catalog(std::make_shared<Catalog>(job.study, job.sweep, job.program.shape)) {
  tally.grow(job.layout.entry(0));
  if (job.study.sampling.starts > 1) by_draw.grow(DrawLayout(job).input(DrawLayout::classes, 0));
}

u64 Ensemble::counted() const { return mapped.empty() ? done : std::accumulate(mapped.begin(), mapped.end(), u64{0}); }

void drive(const Job& job, const Workers& workers, const DriveOptions& options, Ensemble& ensemble) {
  Driver(job, workers, options, ensemble).run();
}

}  // namespace synbasin::host
