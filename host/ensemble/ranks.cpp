#include "host/ensemble/ranks.hpp"

#include <future>
#include <map>
#include <mutex>
#include <utility>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

// Each message to rank 0 begins with the rank's failure, which is empty while it works.
ByteReader open_reply(int rank, const std::string& reply) {
  ByteReader reader{reply};
  std::string failure;
  reader(failure);
  if (!failure.empty()) throw DeviceError(fmt::format("on rank {}, {}", rank, failure));
  return reader;
}

class RemoteWorker final : public Worker {
 public:
  RemoteWorker(const Job& job, Mpi& mpi, int rank, const std::string& identity) : job_(job), mpi_(mpi), rank_(rank) {
    std::string theirs;
    const std::string greeting = mpi.receive(rank, job.control);
    open_reply(rank, greeting)(theirs, fewest_);
    if (theirs != identity)
      reject({}, "rank {} has another study, back end or version than rank 0. Give all the same files and flags.",
             rank);
  }

  Batch run(const Chunk& chunk) override {
    ByteWriter request;
    request(chunk.first, chunk.count, chunk.keep_rows, chunk.chosen);
    if (chunk.catalog != sent_) Catalog::transfer(request, *(sent_ = chunk.catalog));
    Batch batch;
    try {
      mpi_.send(rank_, std::move(request.bytes), job_.control);
      const std::string reply = mpi_.receive(rank_, job_.control);
      ByteReader reader = open_reply(rank_, reply);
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

// A worker that fails is dropped, and the others take its part. Throws once none is left.
Batch share_out(const Chunk& chunk, Workers& workers) {
  std::mutex mutex;
  std::map<u64, u64> waiting{{0, chunk.count}};  // the count at each offset
  std::map<u64, Batch> parts;
  SparseTally tally;
  std::string failure;
  const auto work = [&](std::unique_ptr<Worker>& worker) {
    for (std::unique_lock lock(mutex); !waiting.empty();) {
      const auto [offset, left] = *waiting.begin();
      const Chunk part = chunk.part(offset, std::min({std::max(left / (2 * workers.size()), worker->fewest_members()),
                                                      worker->most_members(), left}));
      waiting.erase(offset);
      if (part.count < left) waiting[offset + part.count] = left - part.count;
      lock.unlock();
      try {
        Batch batch = worker->run(part);
        lock.lock();
        tally.absorb(std::exchange(batch.tally, {}));
        parts[offset] = std::move(batch);
      } catch (const DeviceError& error) {
        lock.lock();
        waiting[offset] = part.count;
        failure = error.what();
        worker = nullptr;
        return;
      }
    }
  };
  while (!waiting.empty()) {
    std::vector<std::future<void>> threads;
    for (auto& worker : workers) threads.push_back(std::async(std::launch::async, work, std::ref(worker)));
    for (auto& thread : threads) thread.get();
    std::erase(workers, nullptr);
    if (workers.empty()) throw DeviceError(failure);
  }
  Batch whole{std::move(tally), {}, {}, {}};
  for (const auto& [offset, part] : parts) whole.append(part, offset);
  return whole;
}

void answer_requests(const Job& job, Mpi& mpi, Workers workers, const std::string& identity) {
  const std::string no_failure;
  ByteWriter greeting;
  greeting(no_failure, identity, u64{workers.size() * workers[0]->fewest_members()});
  mpi.send(0, std::move(greeting.bytes), job.control);
  Chunk chunk;
  chunk.cancelled = &job.control.cancelled;
  for (std::string request; !(request = mpi.receive(0, job.control)).empty();) {
    ByteReader reader{request};
    std::vector<u64> chosen;
    reader(chunk.first, chunk.count, chunk.keep_rows, chosen);
    chunk.chosen = chosen;
    if (!reader.bytes.empty()) {
      const auto catalog = std::make_shared<Catalog>(job.study, job.sweep, job.program.shape);
      Catalog::transfer(reader, *catalog);
      chunk.catalog = catalog;
    }
    const Batch batch = share_out(chunk, workers);
    job.control.check();
    ByteWriter reply;
    reply(no_failure);
    Batch::transfer(reply, batch);
    mpi.send(0, std::move(reply.bytes), job.control);
  }
}

}  // namespace

Workers make_remote_workers(const Job& job, Mpi& mpi, const std::string& identity,
                            const std::function<void(const std::string&)>& on_failure) {
  Workers workers;
  for (int rank = 1; rank < mpi.placement().ranks; ++rank) {
    try {
      workers.push_back(std::make_unique<RemoteWorker>(job, mpi, rank, identity));
    } catch (const DeviceError& failure) {
      on_failure(failure.what());
    }
  }
  return workers;
}

void dismiss_ranks(const Control& control, Mpi& mpi) {
  for (int rank = 1; rank < mpi.placement().ranks; ++rank) mpi.send(rank, "", control);
}

void serve_chunks(const Job& job, Mpi& mpi, const std::function<Workers()>& make_workers, const std::string& identity) {
  try {
    answer_requests(job, mpi, make_workers(), identity);
  } catch (const DeviceError& failure) {
    ByteWriter reply;
    reply(std::string(failure.what()));
    mpi.send(0, std::move(reply.bytes), job.control);
    mpi.receive(0, job.control);  // the dismissal
  }
}

}  // namespace synbasin::host
