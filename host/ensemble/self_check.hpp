#pragma once

#include "host/backend/device.hpp"
#include "host/ensemble/job.hpp"

namespace synbasin::host {

// Compares some members with the CPU over a short span, and throws WrongAnswer if the device disagrees.
void check_against_cpu(Device& device, const Job& job);

}  // namespace synbasin::host
