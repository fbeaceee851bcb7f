#include "host/figures/image.hpp"

#include <png.h>
#include <zlib.h>

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace synbasin::host {

// A tile at a time, to stay in cache.
Image paint(std::span<const unsigned char> shades, std::size_t columns, std::size_t stride,
            std::vector<Colour> palette) {
  constexpr std::size_t tile = 64;
  Image image{(shades.size() / columns - 1) / stride + 1, (columns - 1) / stride + 1, {}, std::move(palette)};
  image.pixels.resize(image.width * image.height);
  for (std::size_t left = 0; left < image.width; left += tile) {
    for (std::size_t up = 0; up < image.height; ++up) {
      unsigned char* row = &image.pixels[(image.height - 1 - up) * image.width];
      for (std::size_t across = left; across < std::min(left + tile, image.width); ++across)
        row[across] = shades[(across * columns + up) * stride];
    }
  }
  return image;
}

Image enlarge(const Image& image, std::size_t least) {
  const std::size_t across = (least - 1) / image.width + 1;
  const std::size_t down = (least - 1) / image.height + 1;
  Image large{image.width * across, image.height * down, {}, image.palette};
  large.pixels.reserve(large.width * large.height);
  for (std::size_t row = 0; row < large.height; ++row) {
    for (std::size_t column = 0; column < image.width; ++column)
      large.pixels.insert(large.pixels.end(), across, image.pixels[row / down * image.width + column]);
  }
  return large;
}

std::vector<unsigned char> shade_values(std::span<const float> values, double low, double high, bool logarithmic) {
  const auto warp = [&](double value) { return logarithmic ? std::log(std::max(value, low)) : value; };
  const double from = warp(low);
  const double per_unit = high > low ? 254 / (warp(high) - from) : 0;
  std::vector<unsigned char> shades(values.size());
  std::ranges::transform(values, shades.begin(), [&](float value) {
    return std::isfinite(value) ? static_cast<int>(std::clamp((warp(value) - from) * per_unit + 0.5, 0.0, 254.0)) : 255;
  });
  return shades;
}

std::vector<unsigned char> shade_ids(std::span<const int> ids, std::span<const unsigned char> shade_of) {
  std::vector<unsigned char> shades(ids.size());
  std::ranges::transform(ids, shades.begin(), [&](int id) { return shade_of[id + 1]; });
  return shades;
}

std::string grid_to_csv(std::span<const int> ids, std::size_t columns) {
  const auto [least, most] = std::ranges::minmax(ids);
  std::string text(ids.size() * (std::max(std::to_string(least).size(), std::to_string(most).size()) + 1), ' ');
  char* at = text.data();
  for (std::size_t k = 0, column = 0; k < ids.size(); ++k) {
    at = std::to_chars(at, text.data() + text.size(), ids[k]).ptr;
    column = column + 1 == columns ? 0 : column + 1;
    *at++ = column == 0 ? '\n' : ',';
  }
  text.resize(at - text.data());
  return text;
}

std::string to_png(const Image& image) {
  std::string bytes;
  const auto fail = [](png_structp, png_const_charp cause) {
    throw std::runtime_error(std::string("libpng: ") + cause);
  };
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto append = [](png_structp self, png_bytep data, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(self))->append(data, data + count);
  };
  png_set_write_fn(png, &bytes, append, [](png_structp) {});
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_IHDR(png, info, image.width, image.height, 8, PNG_COLOR_TYPE_PALETTE, PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_set_PLTE(png, info, reinterpret_cast<png_const_colorp>(image.palette.data()),
               static_cast<int>(image.palette.size()));
  // Maps are runs of one colour, for which this is as small as a full search and several times faster.
  png_set_compression_strategy(png, Z_RLE);
  if (image.height <= 2048) png_set_filter(png, 0, PNG_FILTER_UP);  // rows repeat in a picture that was enlarged
  png_set_check_for_invalid_index(png, 0);
  png_write_info(png, info);
  for (std::size_t row = 0; row < image.height; ++row) png_write_row(png, &image.pixels[row * image.width]);
  png_write_end(png, nullptr);
  png_destroy_write_struct(&png, &info);
  return bytes;
}

std::string to_data_url(const std::string& png) {
  using namespace boost::archive::iterators;
  using Base64 = base64_from_binary<transform_width<const char*, 6, 8>>;
  return "data:image/png;base64," + std::string(Base64(png.data()), Base64(png.data() + png.size())) +
         std::string((3 - png.size() % 3) % 3, '=');
}

}  // namespace synbasin::host
