// Draws values on a grid with two axes, with what the report needs to read them back under the pointer.
#pragma once

#include "host/figures/plot.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

struct GridAxis {
  std::string name;
  Numbers values;
  std::string setting;  // its key in the study, if each point is a member
};

// What each shade of a picture means.
struct Key {
  std::vector<Colour> palette;
  std::vector<std::string> labels;
  Legend legend;
  Scale bar;
  std::vector<unsigned char> shade_of;  // for fates: see `shade_ids`
};

Key key_of_fates(const Report& report);

class Cartographer {
 public:
  // A picture in the report has at most so many points a side.
  static constexpr std::size_t most_fates_shown = 2048;

  // The values that it is given are those of every `stride`th point.
  Cartographer(const Report& report, std::array<GridAxis, 2> axes, std::size_t stride = 1)
      : report_(report), axes_(std::move(axes)), stride_(stride) {}

  // `tiles` says where the report finds finer pictures: see zoom_tiles.hpp.
  [[nodiscard]] Figure of_fates(Figure figure, const std::vector<int>& ids, const Json& tiles = {}) const;
  [[nodiscard]] Figure of_values(Figure figure, const std::vector<float>& values, const std::string& quantity,
                                 const std::string& absent) const;
  // With no more points a side than `most_pixels`.
  [[nodiscard]] Panel panel(const Key& key, const std::vector<unsigned char>& shades, std::size_t most_pixels) const;

 private:
  [[nodiscard]] std::size_t columns() const { return (axes_[1].values.size() - 1) / stride_ + 1; }
  [[nodiscard]] std::size_t thinning_for(std::size_t most_pixels) const;
  [[nodiscard]] Figure chart(Figure figure, const Key& key, std::size_t most_pixels,
                             const std::vector<unsigned char>& shades, const Json& tiles) const;

  const Report& report_;
  std::array<GridAxis, 2> axes_;
  std::size_t stride_;
};

// Draws them side by side, and adds those that are not empty.
void add_drawn(Report& report, const std::vector<std::function<Figure()>>& drawings);

}  // namespace synbasin::host
