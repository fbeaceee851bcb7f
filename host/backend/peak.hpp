// Fused multiply-adds a second, counted by lane, at best.
#pragma once

#include "host/backend/device.hpp"

namespace synbasin::host {

double measure_cpu_peak(int threads, bool single);
double measure_device_peak(Device& device, bool single);

std::string device_peak_source(bool single);

}  // namespace synbasin::host
