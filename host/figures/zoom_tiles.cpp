#include "host/figures/zoom_tiles.hpp"

#include <tbb/parallel_for.h>

#include "host/figures/image.hpp"

namespace synbasin::host {

Json write_zoom_tiles(const Job& job, const BasinMap& map, const Key& key, OutputFolder& folder) {
  constexpr u64 side = 1024;
  const u64 coarsest = map.grid.stride_for(Cartographer::most_fates_shown);
  if (coarsest == 1 || !job.study.fates) return {};
  const std::filesystem::path path = folder.place("report-tiles");
  std::filesystem::create_directory(path);
  Json tiles = {{"folder", path.filename().string()}, {"side", side}, {"names", Json::array()}};
  for (u64 stride = 1; stride < coarsest; stride *= 2) {
    const std::vector<Window> windows = map.grid.cover(0, side, stride);
    std::vector<std::string> names(windows.size());
    tbb::parallel_for(std::size_t{0}, windows.size(), [&](std::size_t k) {
      job.control.check();
      const Window& window = windows[k];
      const Patch fates = map.fates(window);
      if (fates.size() == 1) return;
      names[k] = fmt::format("{}-{}-{}", stride, window.row / stride / side, window.column / stride / side);
      // As a script: a page that is opened from a disk may not read the pixels of a picture beside it.
      write_bytes(
          path / (names[k] + ".js"),
          fmt::format("mapTile(\"{}\", \"{}\");\n", names[k],
                      to_data_url(to_png(paint(shade_ids(fates, key.shade_of), window.columns, 1, key.palette)))));
    });
    for (const std::string& name : names) {
      if (!name.empty()) tiles["names"].push_back(name);
    }
  }
  return tiles;
}

}  // namespace synbasin::host
