// Colours that stay apart for colour-blind readers.
#pragma once

#include <array>
#include <string>

namespace synbasin::host {

using Colour = std::array<unsigned char, 3>;

// Okabe and Ito's seven, then darker and lighter rounds of them.
Colour series_colour(std::size_t index);

// Itself in round 0, and then darker and lighter by turns.
Colour varied(const Colour& colour, std::size_t round);

// From dark blue at 0 to yellow at 1, with lightness rising evenly.
Colour ramp_colour(double share);

constexpr Colour blank_colour{255, 255, 255};
constexpr Colour ink{34, 34, 34};

std::string to_hex(const Colour& colour);

}  // namespace synbasin::host
