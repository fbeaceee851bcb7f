// What a search has worked out so far. A search is a pure function of its study, so to resume it is to run it again
// and take each piece of work from here, if it is here.
#pragma once

#include <map>
#include <mutex>

#include "host/support/files.hpp"

namespace synbasin::host {

// Safe to share between threads.
class Journal {
 public:
  // Carries on a file that begins with this `identity`, or else makes a new one. A torn last entry is dropped.
  Journal(const std::filesystem::path& path, const std::string& identity);

  // The first line of such a file.
  static std::string identity_in(const std::filesystem::path& path);

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  [[nodiscard]] std::optional<std::string> find(std::uint64_t key) const;
  void keep(std::uint64_t key, std::string_view bytes);

  // Otherwise it is cheaper to work them out again, and the file would grow too fast.
  static bool is_worth_keeping(std::size_t bytes, double seconds) { return static_cast<double>(bytes) < 2e6 * seconds; }

 private:
  File file_;
  std::map<std::uint64_t, std::pair<std::uint64_t, std::uint64_t>> places_;  // of the entries that it had at first
  std::mutex mutex_;
  std::uint64_t end_ = 0;
};

}  // namespace synbasin::host
