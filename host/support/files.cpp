#include "host/support/files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace synbasin::host {

File::File(std::filesystem::path path, int flags, int mode)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, mode)) {
  check(descriptor_ >= 0);
}

File::File(std::string_view bytes) : path_("memory"), descriptor_(memfd_create("synbasin", MFD_CLOEXEC)) {
  check(descriptor_ >= 0);
  write_at(0, bytes);
}

File::~File() { close(descriptor_); }

void File::check(bool succeeded) const {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), path_.string());
}

void File::write_at(std::uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    check(written > 0);
    bytes.remove_prefix(written);
    offset += written;
  }
}

std::string File::read_at(std::uint64_t offset, std::size_t most) const {
  std::string bytes(most, '\0');
  std::size_t done = 0;
  for (ssize_t count = 1; done < most && count != 0; done += std::max<ssize_t>(count, 0)) {
    count = pread(descriptor_, bytes.data() + done, most - done, static_cast<off_t>(offset + done));
    check(count >= 0 || errno == EINTR);
  }
  bytes.resize(done);
  return bytes;
}

void File::sync() const { check(fsync(descriptor_) == 0 || errno == EINVAL); }

std::optional<std::string> read_bytes(const std::filesystem::path& path, std::size_t most) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return std::nullopt;
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  ssize_t count = 0;
  while (bytes.size() < most && (count = read(descriptor, buffer.data(), buffer.size())) != 0) {
    if (count < 0 && errno != EINTR) break;
    if (count > 0) bytes.append(buffer.data(), count);
  }
  const int cause = errno;
  close(descriptor);
  errno = cause;
  if (count < 0) return std::nullopt;
  return bytes;
}

void write_bytes(const std::filesystem::path& path, std::string_view bytes, int mode) {
  const File file(path, O_WRONLY | O_CREAT | O_TRUNC, mode);
  try {
    file.write_at(0, bytes);
    file.sync();
  } catch (const std::system_error&) {
    unlink(path.c_str());
    throw;
  }
}

ScratchFolder::ScratchFolder(const std::filesystem::path& parent) {
  std::string name = (parent / ".synbasin-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category(), parent.string());
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::uint64_t hash_bytes(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325ULL;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3ULL;
  return hash;
}

}  // namespace synbasin::host
