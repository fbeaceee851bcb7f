#include <algorithm>
#include <numeric>

#include "host/backend/cuda_kernel.hpp"
#include "host/backend/pace.hpp"
#include "host/ensemble/device_rounds.hpp"
#include "host/ensemble/self_check.hpp"
#include "host/ensemble/worker.hpp"

namespace synbasin::host {
namespace {

using kernels::u32;

class CudaWorker final : public Worker {
 public:
  CudaWorker(const Job& job, std::shared_ptr<Device> device) : job_(job), device_(std::move(device)) {}

  // Out of device memory, it takes the chunk in smaller parts, with fewer copies of the tally.
  Batch run(const Chunk& chunk) override {
    Batch whole;
    for (u64 done = 0; done < chunk.count;) {
      const Chunk part = chunk.part(done, std::min(chunk.count - done, most_members()));
      try {
        whole.append(run_part(part), done);
        done += part.count;
      } catch (const std::bad_alloc&) {
        make_room(part.count);
      }
    }
    return whole;
  }

  // Slots stand idle while the last members of a chunk end, so each must first have had many.
  [[nodiscard]] u64 fewest_members() const override { return std::min(16 * slots_at_once_, most_members()); }

  [[nodiscard]] u64 most_members() const override {
    // Two workers share the card, with their slots, the driver and the tallies.
    return std::clamp<u64>(static_cast<u64>(device_->memory_bytes() / 10) / row_bytes(), 1, fitting_);
  }

 private:
  // Halves whichever takes more.
  void make_room(u64 members) {
    const u64 tally_bytes = copies_ * tally_cells_ * sizeof(i64);
    if (copies_ > 1 && (members == 1 || tally_bytes > members * row_bytes() +
                                                          std::min(members, slots_at_once_) * kernel_.slot_bytes())) {
      most_copies_ = copies_ /= 2;
    } else if (members > 1) {
      fitting_ = members / 2;
    } else {
      throw DeviceError(device_->name() + " has no memory for even one member.");
    }
    kernel_.release_memory();
    rows_.clear();
    packed_.clear();
    labels_.clear();
    slots_.clear();
    sums_.clear();
    peaks_.clear();
  }

  [[nodiscard]] u64 row_bytes() const { return sizeof(double) * job_.program.shape.size(); }

  Batch run_part(const Chunk& chunk) {
    device_->activate();
    const auto count = static_cast<u32>(chunk.count);
    const int size = job_.program.shape.size();
    kernels::Plan plan = job_.program.plan();
    plan.cancelled = chunk.cancelled;
    plan.times_settling = chunk.keep_rows;
    const kernels::Cells length = job_.layout.entry(chunk.catalog->size());
    // A copy costs as much to clear and fold as a few hundred members cost to count. It is claimed first, so that a
    // lack of memory wastes no steps.
    tally_cells_ = length.sums + length.peaks;
    copies_ = std::clamp<u64>(std::min<u64>((32 << 20) / sizeof(i64) / tally_cells_, count / 512), 1, most_copies_);
    const kernels::TallyCopies copies{sums_.reserve(length.sums * copies_), peaks_.reserve(length.peaks * copies_),
                                      length, static_cast<u32>(copies_)};
    if (!chunk.chosen.empty()) plan.chosen = chosen_.send(chunk.chosen);
    const u64 first = chunk.chosen.empty() ? chunk.first : 0;
    Batch batch;
    batch.timing.integrate =
        device_->time("integrate", [&] { kernel_.run(plan, first, count, rows_.reserve(chunk.count * size)); });
    if (*chunk.cancelled) return batch;

    const kernels::ChunkView view{rows_.data(), labels_.reserve(count), chunk.first, count};
    u64 returned = count;
    batch.timing.reduce = device_->time("reduce", [&] {
      kernels::Reductions& reductions = device_->reductions();
      kernels::TallyLayout layout = job_.layout;
      layout.knots = knots_.data() != nullptr ? knots_.data() : knots_.upload(job_.knots);
      layout.outcome_ranges = ranges_.data() != nullptr ? ranges_.data() : ranges_.upload(job_.outcome_ranges);
      const kernels::CatalogView& catalog = upload(chunk.catalog);
      reductions.clear(copies);
      tallying_.run(count, [&](u64 skipped, u32 taken) {
        reductions.tally(catalog, layout,
                         {view.rows + skipped * size, view.labels + skipped, view.first + skipped, taken,
                          plan.chosen != nullptr ? plan.chosen + skipped : nullptr},
                         copies);
      });
      reductions.fold(copies);
      if (chunk.keep_rows) return;
      returned = reductions.find_strays(view, slots_.reserve(count));
      reductions.gather(rows_.data(), size, slots_.data(), static_cast<u32>(returned),
                        packed_.reserve(returned * size));
    });
    batch.timing.copy = device_->time("copy", [&] {
      batch.tally = SparseTally::of(sums_.download(length.sums), peaks_.download(length.peaks));
      batch.rows = (chunk.keep_rows ? rows_ : packed_).download(returned * size);
      batch.labels = chunk.keep_rows ? labels_.download(count) : std::vector(returned, kernels::unmatched);
      batch.slots = chunk.keep_rows ? std::vector<u32>(count) : slots_.download(returned);
    });
    if (chunk.keep_rows) std::iota(batch.slots.begin(), batch.slots.end(), 0);
    return batch;
  }

  const kernels::CatalogView& upload(const std::shared_ptr<const Catalog>& catalog) {
    if (catalog == uploaded_) return view_;
    uploaded_ = nullptr;
    view_ = catalog->view();
    view_.roles = roles_.upload(catalog->roles);
    view_.axes = axes_.upload(catalog->axes);
    view_.points = points_.upload(catalog->points);
    view_.entries = entries_.upload(catalog->entries);
    view_.founders = founders_.upload(catalog->founders);
    view_.radii = radii_.upload(catalog->radii);
    view_.clouds = clouds_.upload(catalog->clouds);
    uploaded_ = catalog;
    return view_;
  }

  const Job& job_;
  std::shared_ptr<Device> device_;
  u64 fitting_ = 1 << 22;
  u64 most_copies_ = 64;
  u64 copies_ = 1;  // of the tally, in the last part
  u64 tally_cells_ = 0;
  CudaKernel kernel_{*device_, job_.program};
  u64 slots_at_once_ = kernel_.most_slots();
  Pace tallying_{*device_, "tally"};
  DeviceArray<double> rows_{*device_};
  DeviceArray<kernels::BinRange> ranges_{*device_};
  DeviceArray<double> knots_{*device_};
  DeviceArray<double> packed_{*device_};
  DeviceArray<u64> chosen_{*device_};
  DeviceArray<int> labels_{*device_};
  DeviceArray<u32> slots_{*device_};
  DeviceArray<i64> sums_{*device_};
  DeviceArray<u64> peaks_{*device_};

  std::shared_ptr<const Catalog> uploaded_;
  kernels::CatalogView view_;
  DeviceArray<unsigned char> roles_{*device_};
  DeviceArray<kernels::SweepAxis> axes_{*device_};
  DeviceArray<kernels::PointEntries> points_{*device_};
  DeviceArray<kernels::Entry> entries_{*device_};
  DeviceArray<double> founders_{*device_};
  DeviceArray<double> radii_{*device_};
  DeviceArray<double> clouds_{*device_};
};

}  // namespace

Workers make_cuda_workers(const Job& job, const std::shared_ptr<Device>& device) try {
  device->load(cuda_source(job.program), job.control);
  check_against_cpu(*device, job);
  job.device_rounds = std::make_shared<DeviceRounds>(device, job.program);
  // Two streams: while one reduces and copies, or nurses its last few members, the other fills the device.
  Workers workers;
  for (int k = 0; k < 2; ++k) workers.push_back(std::make_unique<CudaWorker>(job, device));
  return workers;
} catch (const std::bad_alloc&) {
  throw DeviceError(device->name() + " has too little free memory to start.");
}

}  // namespace synbasin::host
