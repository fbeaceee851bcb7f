// The studies of configs/bench, written by hand for Boost.odeint's RK4 and OpenMP.
#pragma once

#include <string_view>

namespace synbasin::bench {

// `name` is lorenz, predation or competition. Returns the mean of the first variable at the end.
double run_odeint(std::string_view name, long members, int steps, int threads);

}  // namespace synbasin::bench
