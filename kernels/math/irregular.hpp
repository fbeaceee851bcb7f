// A fixed direction that is special to no model.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

// Irregular in size and sign, so that no symmetry of a model leaves a sum with these weights unchanged.
SB_INLINE constexpr double irregular_weight(int variable) {
  const u32 hash = static_cast<u32>((variable + 1) * (variable + 1)) * 2654435769U;
  return ((hash >> 31) != 0 ? 1 : -1) * (0.6 + 0.8 * (hash >> 12 & 0xffffU) / 65536);
}

}  // namespace synbasin::kernels
