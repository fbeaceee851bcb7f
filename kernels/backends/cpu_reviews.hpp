// The unit of a CPU's kernel that holds the scalar work between windows.
#pragma once

#include "kernels/backends/cpu_units.hpp"

#if defined(SB_MODEL)
SB_REVIEWS()
#endif
