#include "host/figures/image.hpp"

#include <png.h>
#include <zlib.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <stdexcept>

namespace synbasin::host {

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
