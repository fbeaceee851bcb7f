#include "host/cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

namespace synbasin::cli {
namespace {

std::string spell_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

void ProgressBar::show(std::uint64_t done, std::uint64_t total) {
  if (isatty(STDERR_FILENO) == 0 || total == 0) return;
  const auto now = std::chrono::steady_clock::now();
  if (!began_ || done < done_at_first_) {
    began_ = now;
    done_at_first_ = done;
  }
  constexpr std::size_t width = 30;
  const double share = static_cast<double>(done) / static_cast<double>(total);
  const double seconds = std::chrono::duration<double>(now - *began_).count();
  const std::string left =
      done == done_at_first_
          ? (seconds < 1 ? "" : "waiting for the first members, for " + spell_duration(seconds))
          : spell_duration(seconds * static_cast<double>(total - done) / static_cast<double>(done - done_at_first_)) +
                " left";
  fmt::print(stderr, "\r[{:-<{}}] {:3.0f}%  {}\033[K", std::string(static_cast<std::size_t>(share * width), '#'), width,
             100 * share, left);
}

void ProgressBar::clear() {
  if (began_) fmt::print(stderr, "\r\033[K");
  began_.reset();
}

}  // namespace synbasin::cli
