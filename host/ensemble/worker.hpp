// Something that integrates and reduces one chunk at a time: a CPU thread, or a stream of a GPU.
#pragma once

#include <memory>

#include "host/backend/device.hpp"
#include "host/ensemble/catalog.hpp"
#include "host/ensemble/job.hpp"
#include "host/ensemble/run_tally.hpp"

namespace synbasin::host {

struct Chunk {
  u64 first = 0;
  u64 count = 0;
  std::shared_ptr<const Catalog> catalog;  // as it stood when the chunk was handed out
  bool keep_rows = false;
  const kernels::StopFlag* cancelled = nullptr;
  std::span<const u64> chosen;  // its members, if they are not those from `first` on

  [[nodiscard]] u64 member(u64 slot) const { return chosen.empty() ? first + slot : chosen[slot]; }
  [[nodiscard]] Chunk part(u64 offset, u64 members) const {
    return {first + offset, members,   catalog,
            keep_rows,      cancelled, chosen.empty() ? chosen : chosen.subspan(offset, members)};
  }
};

// Seconds, by phase.
struct Timing {
  double integrate = 0;
  double reduce = 0;
  double copy = 0;

  void operator+=(const Timing& more) {
    integrate += more.integrate;
    reduce += more.reduce;
    copy += more.copy;
  }
};

struct Batch {
  SparseTally tally;  // of the members that matched an entry

  // The members that did not, or with `keep_rows` all of them.
  std::vector<kernels::u32> slots;
  std::vector<int> labels;
  Numbers rows;

  Timing timing;

  // Adds a batch whose members come after these, from slot `offset` on.
  void append(const Batch& later, u64 offset) {
    tally.absorb(later.tally);
    timing += later.timing;
    for (const kernels::u32 slot : later.slots) slots.push_back(static_cast<kernels::u32>(slot + offset));
    labels.insert(labels.end(), later.labels.begin(), later.labels.end());
    rows.insert(rows.end(), later.rows.begin(), later.rows.end());
  }

  // Writes or reads it.
  template <class Stream, class Self>
  static void transfer(Stream& stream, Self& batch) {
    stream(batch.tally.sums, batch.tally.peaks, batch.slots, batch.labels, batch.rows);
  }
};

class Worker {
 public:
  virtual ~Worker() = default;
  virtual Batch run(const Chunk& chunk) = 0;

  // Fewer members leave it partly idle; more take too much memory.
  [[nodiscard]] virtual u64 fewest_members() const = 0;
  [[nodiscard]] virtual u64 most_members() const = 0;
};

using Workers = std::vector<std::unique_ptr<Worker>>;

Workers make_cpu_workers(const Job& job, int threads);

// Loads the kernel on the device, and first checks it against the CPU.
Workers make_cuda_workers(const Job& job, const std::shared_ptr<Device>& device);

}  // namespace synbasin::host
