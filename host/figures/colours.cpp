#include "host/figures/colours.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

Colour mix(const Colour& from, const Colour& to, double share) {
  Colour colour{};
  for (int c = 0; c < 3; ++c) colour[c] = static_cast<unsigned char>(std::lround(std::lerp(from[c], to[c], share)));
  return colour;
}

}  // namespace

Colour series_colour(std::size_t index) {
  constexpr std::array<Colour, 7> palette{
      {{0, 114, 178}, {230, 159, 0}, {0, 158, 115}, {204, 121, 167}, {86, 180, 233}, {213, 94, 0}, {240, 228, 66}}};
  return varied(palette[index % palette.size()], index / palette.size());
}

Colour varied(const Colour& colour, std::size_t round) {
  return mix(colour, round % 2 == 1 ? Colour{0, 0, 0} : blank_colour,
             0.7 * std::fmod(static_cast<double>(round) * 0.618034, 1.0));
}

Colour ramp_colour(double share) {
  // Five stops of viridis (van der Walt and Smith).
  constexpr std::array<Colour, 5> stops{{{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double place = 4 * std::clamp(share, 0.0, 1.0);
  const int stop = std::min(static_cast<int>(place), 3);
  return mix(stops[stop], stops[stop + 1], place - stop);
}

std::string to_hex(const Colour& colour) { return fmt::format("#{:02x}", fmt::join(colour, "")); }

}  // namespace synbasin::host
