#include "host/report/map_files.hpp"

#include <tbb/parallel_for_each.h>

#include <map>

#include "host/report/npy.hpp"
#include "host/report/zarr.hpp"
#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

constexpr u64 chunk_side = 1024;

void write_fates(const Job& job, const BasinMap& map, const std::filesystem::path& path) {
  const MapGrid& grid = map.grid;
  std::vector<std::uint64_t> shape;
  for (const int axis : grid.stacked) shape.push_back(job.study.sampling.axes[axis].count);
  shape.insert(shape.end(), {grid.rows, grid.columns});
  NpyFile file(path, "i4", shape);
  const u64 band = std::max<u64>(4 * chunk_side * chunk_side / grid.columns, 1);
  for (u64 layer = 0; layer < grid.layers(); ++layer) {
    for (u64 row = 0; row < grid.rows; row += band) {
      job.control.check();
      file.append(bytes_of(map.view({layer, row, 0, std::min(band, grid.rows - row), grid.columns}).fates));
    }
  }
  file.sync();
}

// The map with every point, or every second, fourth and so on.
class ZarrLevel {
 public:
  ZarrLevel(const Job& job, const MapGrid& grid, ZarrStore& store, u64 stride)
      : job_(job),
        grid_(grid),
        store_(store),
        stride_(stride),
        group_(stride == 1 ? "" : fmt::format("every-{}/", stride)) {
    store.add_group(group_, {{"stride", stride}});
    for (const int axis : grid.stacked) add_axis(axis, 1, 1);
    for (const int axis : grid.axes) add_axis(axis, stride, chunk_side);
  }

  // `read` gives a window's values, or one for them all.
  template <class Item, class Read>
  void add_layer(std::string name, const char* type, const Read& read) {
    if (std::ranges::count(dimensions_, name, &ZarrStore::Dimension::name) > 0) name.insert(0, "map-");
    store_.add_array(group_ + name, type, dimensions_);
    const u64 width = dimensions_.back().chunk;
    const u64 size = width * dimensions_[dimensions_.size() - 2].chunk;
    std::mutex mutex;
    std::map<Item, std::string> plain;  // the chunks that hold one value
    for (u64 layer = 0; layer < grid_.layers(); ++layer) {
      tbb::parallel_for_each(grid_.cover(layer, chunk_side, stride_), [&](const Window& window) {
        job_.control.check();
        const auto values = read(window);
        const auto pack = [&] {
          std::vector<Item> items(size, static_cast<Item>(values[0]));
          for (u64 row = 0; row < window.rows && values.size() > 1; ++row)
            std::copy_n(&values[row * window.columns], window.columns, &items[row * width]);
          return ZarrStore::compress(bytes_of(items));
        };
        const auto pack_once = [&] {
          const std::lock_guard lock(mutex);
          std::string& known = plain[static_cast<Item>(values[0])];
          return known.empty() ? known = pack() : known;
        };
        store_.write_chunk(group_ + name, place_of(window),
                           std::is_integral_v<Item> && values.size() == 1 ? pack_once() : pack());
      });
    }
  }

 private:
  void add_axis(int axis, u64 stride, u64 chunk) {
    const std::string& name = job_.study.sampling.axes[axis].name;
    const Numbers values = thinned(axis_values(job_.study, axis), stride);
    store_.add_array(group_ + name, "<f8", {{name, values.size(), values.size()}});
    store_.write_chunk(group_ + name, {0}, ZarrStore::compress(bytes_of(values)));
    dimensions_.push_back({name, values.size(), std::min<u64>(chunk, values.size())});
  }

  [[nodiscard]] std::vector<u64> place_of(const Window& window) const {
    std::vector<u64> place;
    for (const int axis : grid_.stacked) {
      const Axis& along = job_.study.sampling.axes[axis];
      place.push_back(grid_.firsts[window.layer] / along.stride % along.count);
    }
    place.insert(place.end(), {window.row / stride_ / chunk_side, window.column / stride_ / chunk_side});
    return place;
  }

  const Job& job_;
  const MapGrid& grid_;
  ZarrStore& store_;
  u64 stride_;
  std::string group_;
  std::vector<ZarrStore::Dimension> dimensions_;
};

}  // namespace

void publish_map(const Job& job, const BasinMap& map, std::size_t fates, OutputFolder& folder) {
  if (!map.grid.is_saved_in_chunks()) return write_fates(job, map, folder.place("map-fate.npy"));
  ZarrStore store(folder.place("map.zarr"));
  for (u64 stride = 1; stride <= map.grid.stride_for(chunk_side); stride *= 2) {
    ZarrLevel level(job, map.grid, store, stride);
    if (fates <= INT8_MAX) {
      level.add_layer<std::int8_t>("fate", "|i1", map.fates);
    } else {
      level.add_layer<int>("fate", "<i4", map.fates);
    }
    for (const MapLayer& layer : map.layers) level.add_layer<float>(layer.name, "<f4", layer.read);
  }
  store.close();
}

}  // namespace synbasin::host
