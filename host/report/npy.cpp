#include "host/report/npy.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <cstring>
#include <numeric>

namespace synbasin::host {

NpyFile::NpyFile(const std::filesystem::path& path, const std::string& type, const std::vector<std::uint64_t>& shape)
    : path_(path),
      file_(path, O_RDWR | O_CREAT),
      full_size_(
          std::accumulate(shape.begin(), shape.end(), static_cast<std::uint64_t>(type[1] - '0'), std::multiplies<>())) {
  const std::string magic{'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, header_bytes - 10, 0};
  const std::string facts =
      fmt::format("{{'descr': '<{}', 'fortran_order': False, 'shape': ({},)}}", type, fmt::join(shape, ", "));
  file_.write_at(0, magic + fmt::format("{:<{}}\n", facts, header_bytes - 11));
}

// Each word is weighed by its place, so the sum does not depend on how the data were cut into blocks.
void NpyFile::count(std::string_view data) {
  std::uint64_t sum = 0;
  for (std::size_t at = 0; at + 4 <= data.size(); at += 4) {
    std::uint32_t word = 0;
    std::memcpy(&word, data.data() + at, 4);
    sum += (word + 1ULL) * (written_ + at + 1);
  }
  checksum_ += sum;
  written_ += data.size();
}

void NpyFile::append(std::string_view data) {
  file_.write_at(header_bytes + written_, data);
  count(data);
}

bool NpyFile::carry_on(std::uint64_t bytes, std::uint64_t checksum) {
  while (written_ < bytes) {
    const std::string block = read(written_, std::min<std::uint64_t>(bytes - written_, 1 << 22));
    if (block.empty()) return false;
    count(block);
  }
  return checksum_ == checksum;
}

std::string NpyFile::read(std::uint64_t offset, std::uint64_t bytes) const {
  return file_.read_at(header_bytes + offset, bytes);
}

}  // namespace synbasin::host
