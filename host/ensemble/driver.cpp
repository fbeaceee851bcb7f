#include "host/ensemble/driver.hpp"

#include <tbb/concurrent_queue.h>
#include <tbb/global_control.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <mutex>
#include <utility>

#include "host/support/stopwatch.hpp"

namespace synbasin::host {
namespace {

// Long enough that the lanes left idle at a chunk's end do not count, and short enough to lose little when stopped.
constexpr double chunk_seconds = 0.5;

class Driver {
 public:
  Driver(const Job& job, const Workers& workers, const DriveOptions& options, Ensemble& ensemble)
      : job_(job), options_(options), ensemble_(ensemble), next_(ensemble.done), workers_(workers.size()) {
    for (const auto& worker : workers) idle_.push({worker.get(), worker->fewest_members()});
  }

  void run() {
    job_.control.done = ensemble_.done;
    job_.control.total = job_.study.sampling.members;
    // One thread for each worker, even beyond the cores: a GPU's thread mostly waits.
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, workers_);
    tbb::task_arena(static_cast<int>(workers_)).execute([&] {
      tbb::parallel_pipeline(
          4 * workers_, tbb::make_filter<void, Task>(tbb::filter_mode::serial_in_order, [&](tbb::flow_control& flow) {
                          return take(flow);
                        }) & tbb::make_filter<Task, Task>(tbb::filter_mode::parallel, [&](Task task) {
                          return work(std::move(task));
                        }) & tbb::make_filter<Task, void>(tbb::filter_mode::serial_in_order, [&](Task task) {
                          if (task.done) merge(task.chunk, task.batch);
                        }));
    });
    if (alive_ == 0) throw WorkersLost(failure_);
  }

 private:
  struct Hand {
    Worker* worker = nullptr;
    u64 appetite = 0;
  };
  struct Task {
    Hand hand;
    Chunk chunk;
    Batch batch;
    bool done = false;
  };

  Task take(tbb::flow_control& flow) {
    Task task;
    const u64 left = job_.study.sampling.members - next_;
    if (left == 0 || job_.control.cancelled) {
      flow.stop();
      return task;
    }
    if (!hire(task.hand)) {
      flow.stop();
      return task;
    }
    // Chunks shrink towards the end, so that the workers finish together.
    const u64 share = std::max(left / (2 * workers_), task.hand.worker->fewest_members());
    const u64 wanted = options_.chunk_members != 0 ? options_.chunk_members : std::min(task.hand.appetite, share);
    const std::lock_guard lock(mutex_);
    task.chunk = {next_, std::min({wanted, left, task.hand.worker->most_members()}), ensemble_.catalog,
                  static_cast<bool>(options_.on_members), &job_.control.cancelled};
    next_ += task.chunk.count;
    return task;
  }

  // False once every worker has failed.
  bool hire(Hand& hand) {
    idle_.pop(hand);
    if (hand.worker == nullptr) idle_.push(hand);
    return hand.worker != nullptr;
  }

  void dismiss(const std::string& cause) {
    const std::lock_guard lock(mutex_);
    const bool is_news = std::exchange(failure_, cause) != cause;
    if (--alive_ == 0) {
      idle_.push({});
    } else if (is_news && options_.on_failure) {
      options_.on_failure(cause);
    }
  }

  Task work(Task task) {
    Stopwatch watch;
    while (!task.done) {
      try {
        watch = {};
        task.batch = task.hand.worker->run(task.chunk);
        task.done = true;
      } catch (const std::exception& failure) {
        dismiss(failure.what());
        if (!hire(task.hand)) return task;
      }
    }
    const double growth = std::min(2.0, chunk_seconds / watch.seconds());
    task.hand.appetite =
        std::max(task.hand.worker->fewest_members(), static_cast<u64>(growth * static_cast<double>(task.chunk.count)));
    idle_.push(task.hand);
    return task;
  }

  void merge(const Chunk& chunk, Batch& batch) {
    // After a chunk that was lost, no later one can be used.
    if (job_.control.cancelled || chunk.first != ensemble_.done) return;
    ensemble_.totals.merge(batch.tally);
    ensemble_.timing += batch.timing;
    // Workers are reading the catalogue, so new entries go into a copy.
    std::shared_ptr<Catalog> grown;
    kernels::CatalogView view = ensemble_.catalog->view();
    for (std::size_t k = 0; k < batch.slots.size(); ++k) {
      int& entry = batch.labels[k];
      if (entry != kernels::unmatched) continue;
      const u64 member = chunk.first + batch.slots[k];
      const kernels::ConstRecord record = view.record(batch.rows.data(), k);
      entry = label(view, record, member);
      if (entry == kernels::unmatched) {
        if (!grown) grown = std::make_shared<Catalog>(*ensemble_.catalog);
        entry = grown->found(record, member);
        view = grown->view();
        ensemble_.totals.grow(job_.layout.entry(grown->size()));
      }
      tally(ensemble_.totals, view, job_.layout, record, member, entry);
    }
    if (grown) {
      const std::lock_guard lock(mutex_);
      ensemble_.catalog = grown;
    }
    if (options_.on_members) options_.on_members(chunk.first, batch.labels, batch.rows.data());
    job_.control.done = ensemble_.done += chunk.count;
    if (options_.on_merged) options_.on_merged();
  }

  const Job& job_;
  const DriveOptions& options_;
  Ensemble& ensemble_;
  u64 next_;
  std::size_t workers_;
  tbb::concurrent_bounded_queue<Hand> idle_;
  std::mutex mutex_;  // for the catalogue and the failure
  std::size_t alive_ = workers_;
  std::string failure_;
};

}  // namespace

Ensemble::Ensemble(const Job& job) : catalog(std::make_shared<Catalog>(job.study, job.sweep, job.program.shape)) {
  totals.grow(job.layout.entry(0));
}

void drive(const Job& job, const Workers& workers, const DriveOptions& options, Ensemble& ensemble) {
  Driver(job, workers, options, ensemble).run();
}

}  // namespace synbasin::host
