// Rough times of a study's members on a CPU and on a GPU, from which --backend auto chooses.
#pragma once

#include "host/backend/device.hpp"
#include "host/codegen/generate.hpp"

namespace synbasin::host {

// What a command will run.
struct Demand {
  double members = 0;
  double rounds = 1;  // each of which waits for the one before
};

class Forecast {
 public:
  Forecast(const Program& program, int threads);

  // Opening a GPU and loading a kernel on it.
  static constexpr double start_seconds = 1;

  [[nodiscard]] double seconds_on_cpu(const Demand& demand) const;
  // Without the start. The device must know its rates.
  [[nodiscard]] double seconds_on(const Device& device, const Demand& demand) const;

  // The smallest round that the device ends before the CPU would, or `kernels::never`.
  [[nodiscard]] u64 fewest_worth(const Device& device) const;

 private:
  const Program& program_;
  int threads_;
  double steps_;  // of a member
};

}  // namespace synbasin::host
