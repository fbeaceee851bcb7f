#pragma once

#include "host/api/hardware.hpp"

namespace synbasin::host {

// `synbasin::run` on the given hardware. `chunk_members` fixes the size of chunks, unless it is 0.
Result run_on(const Hardware& hardware, const Study& study, const Options& options, u64 chunk_members = 0);

}  // namespace synbasin::host
