// Pictures of at most 256 colours, as PNG.
#pragma once

#include <vector>

#include "host/figures/colours.hpp"

namespace synbasin::host {

struct Image {
  std::size_t width = 0;
  std::size_t height = 0;
  std::vector<unsigned char> pixels;  // by rows from the top
  std::vector<Colour> palette;
};

std::string to_png(const Image& image);
std::string to_data_url(const std::string& png);

}  // namespace synbasin::host
