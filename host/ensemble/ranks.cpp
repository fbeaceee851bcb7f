#include "host/ensemble/ranks.hpp"

#include <future>
#include <map>
#include <mutex>
#include <utility>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

class RemoteWorker final : public Worker {
 public:
  RemoteWorker(const Job& job, Mpi& mpi, int rank, const std::string& identity) : job_(job), mpi_(mpi), rank_(rank) {
    std::string theirs;
    const std::string greeting = mpi.receive(rank, job.control);
    ByteReader{greeting}(theirs, fewest_);
    if (theirs != identity)
      reject({},
             "rank {} has another study, back end or version than rank 0. Give all the same files, and choose a "
             "--backend.",
             rank);
  }

  Batch run(const Chunk& chunk) override {
    ByteWriter request;
    request(chunk.first, chunk.count, chunk.keep_rows);
    if (chunk.catalog != sent_) Catalog::transfer(request, *(sent_ = chunk.catalog));
    Batch batch;
    try {
      mpi_.send(rank_, std::move(request.bytes), job_.control);
      const std::string reply = mpi_.receive(rank_, job_.control);
      ByteReader reader{reply};
      Batch::transfer(reader, batch);
    } catch (const Stopped&) {
      // The driver drops what comes back after a cancellation.
    }
    return batch;
  }

  [[nodiscard]] u64 fewest_members() const override { return std::min(fewest_, most_members()); }
  [[nodiscard]] u64 most_members() const override { return (256 << 20) / sizeof(double) / job_.program.shape.size(); }

 private:
  const Job& job_;
  Mpi& mpi_;
  int rank_;
  u64 fewest_ = 1;
  std::shared_ptr<const Catalog> sent_;
};

Batch share_out(const Chunk& chunk, const Workers& workers) {
  std::mutex mutex;
  u64 taken = 0;
  std::map<u64, Batch> parts;
  SparseTally tally;
  const auto work = [&](Worker& worker) {
    for (std::unique_lock lock(mutex); taken < chunk.count;) {
      Chunk part = chunk;
      const u64 offset = taken;
      part.first += offset;
      part.count = std::min({std::max((chunk.count - taken) / (2 * workers.size()), worker.fewest_members()),
                             worker.most_members(), chunk.count - taken});
      taken += part.count;
      lock.unlock();
      Batch batch = worker.run(part);
      lock.lock();
      tally.absorb(std::exchange(batch.tally, {}));
      parts[offset] = std::move(batch);
    }
  };
  std::vector<std::future<void>> threads;
  for (const auto& worker : workers) threads.push_back(std::async(std::launch::async, work, std::ref(*worker)));
  for (auto& thread : threads) thread.get();
  Batch whole{std::move(tally), {}, {}, {}};
  for (const auto& [offset, part] : parts) whole.append(part, offset);
  return whole;
}

}  // namespace

Workers make_remote_workers(const Job& job, Mpi& mpi, int ranks, const std::string& identity) {
  Workers workers;
  for (int rank = 1; rank < ranks; ++rank) workers.push_back(std::make_unique<RemoteWorker>(job, mpi, rank, identity));
  return workers;
}

void dismiss_ranks(const Control& control, Mpi& mpi, int ranks) {
  for (int rank = 1; rank < ranks; ++rank) mpi.send(rank, "", control);
}

void serve_chunks(const Job& job, Mpi& mpi, const Workers& workers, const std::string& identity) {
  ByteWriter greeting;
  greeting(identity, u64{workers.size() * workers[0]->fewest_members()});
  mpi.send(0, std::move(greeting.bytes), job.control);
  Chunk chunk;
  chunk.cancelled = &job.control.cancelled;
  for (std::string request; !(request = mpi.receive(0, job.control)).empty();) {
    ByteReader reader{request};
    reader(chunk.first, chunk.count, chunk.keep_rows);
    if (!reader.bytes.empty()) {
      const auto catalog = std::make_shared<Catalog>(job.study, job.sweep, job.program.shape);
      Catalog::transfer(reader, *catalog);
      chunk.catalog = catalog;
    }
    const Batch batch = share_out(chunk, workers);
    job.control.check();
    ByteWriter reply;
    Batch::transfer(reply, batch);
    mpi.send(0, std::move(reply.bytes), job.control);
  }
}

}  // namespace synbasin::host
