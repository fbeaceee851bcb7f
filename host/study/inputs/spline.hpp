// Cubic splines.
#pragma once

#include "host/model/tape.hpp"

namespace synbasin::host {

// The slope at each knot. The third derivative does not jump at the second knot or the last but one ("not a knot"),
// unless the spline is `periodic`.
Numbers spline_slopes(const Numbers& at, const Numbers& values, bool periodic);

}  // namespace synbasin::host
