// Pictures of at most 256 colours, as PNG.
#pragma once

#include <span>
#include <vector>

#include "host/figures/colours.hpp"

namespace synbasin::host {

struct Image {
  std::size_t width = 0;
  std::size_t height = 0;
  std::vector<unsigned char> pixels;  // by rows from the top
  std::vector<Colour> palette;
};

// From a shade for each point of a grid, by rows. Its first axis runs across and its second upwards.
Image paint(std::span<const unsigned char> shades, std::size_t columns, std::size_t stride,
            std::vector<Colour> palette);

// Repeats pixels until each side has at least `least`, since many programs would blur a small picture.
Image enlarge(const Image& image, std::size_t least);

// From 0 at `low` to 254 at `high`, and 255 for NaN.
std::vector<unsigned char> shade_values(std::span<const float> values, double low, double high, bool logarithmic);
// `shade_of` begins with that of the id -1.
std::vector<unsigned char> shade_ids(std::span<const int> ids, std::span<const unsigned char> shade_of);
// A line for each row.
std::string grid_to_csv(std::span<const int> ids, std::size_t columns);

std::string to_png(const Image& image);
std::string to_data_url(const std::string& png);

}  // namespace synbasin::host
