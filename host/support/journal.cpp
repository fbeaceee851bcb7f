#include "host/support/journal.hpp"

#include <fcntl.h>

#include <array>
#include <fstream>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

// An entry is its key, its length and the checksum of its bytes, and then those.
using EntryHead = std::array<std::uint64_t, 3>;

}  // namespace

Journal::Journal(const std::filesystem::path& path, const std::string& identity)
    : file_(path, O_RDWR | O_CREAT), end_(identity.size() + 1) {
  file_.write_at(0, identity + '\n');
  const std::uint64_t length = std::filesystem::file_size(path);
  while (end_ + sizeof(EntryHead) <= length) {
    EntryHead head{};
    ByteReader{file_.read_at(end_, sizeof(head))}(head[0], head[1], head[2]);
    const auto [key, size, checksum] = head;
    if (size > length - end_ || hash_bytes(file_.read_at(end_ + sizeof(head), size)) != checksum) break;
    places_[key] = {end_ + sizeof(head), size};
    end_ += sizeof(head) + size;
  }
  std::filesystem::resize_file(path, end_);
}

std::string Journal::identity_in(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

std::optional<std::string> Journal::find(std::uint64_t key) const {
  const auto found = places_.find(key);
  return found == places_.end() ? std::nullopt
                                : std::optional(file_.read_at(found->second.first, found->second.second));
}

void Journal::keep(std::uint64_t key, std::string_view bytes) {
  const std::string entry = std::string(bytes_of(EntryHead{key, bytes.size(), hash_bytes(bytes)})).append(bytes);
  const std::lock_guard lock(mutex_);
  file_.write_at(end_, entry);
  end_ += entry.size();
}

}  // namespace synbasin::host
