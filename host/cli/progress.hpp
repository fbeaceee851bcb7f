// A progress bar on standard error, if that is a terminal.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace synbasin::cli {

class ProgressBar {
 public:
  void show(std::uint64_t done, std::uint64_t total);
  void clear();

 private:
  std::optional<std::chrono::steady_clock::time_point> began_;
  std::uint64_t done_at_first_ = 0;
};

}  // namespace synbasin::cli
