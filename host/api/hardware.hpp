// The back end that the options choose.
#pragma once

#include "host/ensemble/driver.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin::host {

struct Hardware {
  // Rejects a choice that this machine cannot meet.
  static Hardware choose(const Options& options);

  [[nodiscard]] Workers workers(const Job& job) const;
  [[nodiscard]] const char* backend() const { return gpus.empty() ? "cpu" : "cuda"; }
  [[nodiscard]] std::string describe() const;

  Devices gpus;
  int threads = 1;
};

}  // namespace synbasin::host
