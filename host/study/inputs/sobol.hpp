#pragma once

#include "host/model/tape.hpp"

namespace synbasin::host {

// Appends the 32 direction numbers of one dimension of Sobol's sequence: Joe and Kuo's, as Boost holds them.
void append_sobol_directions(std::size_t dimension, Numbers& numbers);

}  // namespace synbasin::host
