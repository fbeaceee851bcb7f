#include "tests/ptx/images.hpp"

#include <elf.h>

#include <algorithm>
#include <cstring>

#include "tests/ptx/memory.hpp"

namespace synbasin::ptx {
namespace {

template <class Value>
Value read_at(const void* bytes, u64 offset) {
  Value value;
  std::memcpy(&value, static_cast<const char*>(bytes) + offset, sizeof(Value));
  return value;
}

int target_of(const std::string& ptx) {
  const std::size_t at = ptx.find(".target sm_");
  if (at == std::string::npos) throw Fault("an image with no PTX to read");
  return std::stoi(ptx.substr(at + std::strlen(".target sm_"), 4));
}

}  // namespace

bool Image::has_machine_code_for(int architecture) const {
  return std::ranges::any_of(machine_code,
                             [&](int own) { return own / 10 == architecture / 10 && own <= architecture; });
}

Image read_fat_binary(const void* wrapper) {
  constexpr std::uint16_t ptx_kind = 1;
  const char* const header = read_at<const char*>(wrapper, 8);
  const char* entry = header + read_at<std::uint16_t>(header, 6);
  Image image;
  for (const char* const end = entry + read_at<u64>(header, 8); entry < end;) {
    const char* const payload = entry + read_at<u32>(entry, 4);
    if (read_at<std::uint16_t>(entry, 0) != ptx_kind) {
      image.machine_code.push_back(read_at<int>(entry, 28));
    } else if (image.ptx.empty()) {
      image.ptx.assign(payload, read_at<u64>(entry, 8));
    }
    entry = payload + read_at<u64>(entry, 8);
  }
  image.ptx_architecture = target_of(image.ptx);
  return image;
}

Image read_compiled(const char* bytes) {
  Image image;
  const bool is_cubin = std::strncmp(bytes, ELFMAG, SELFMAG) == 0;
  if (is_cubin) {
    const auto header = read_at<Elf64_Ehdr>(bytes, 0);
    if (header.e_machine != EM_CUDA) throw Fault("an image that is no cubin");
    bytes += std::max(header.e_shoff + u64{header.e_shnum} * header.e_shentsize,
                      header.e_phoff + u64{header.e_phnum} * header.e_phentsize);
  }
  image.ptx = bytes;
  image.ptx_architecture = target_of(image.ptx);
  if (is_cubin) image.machine_code = {image.ptx_architecture};
  return image;
}

std::vector<const void*>& fat_binaries() {
  static std::vector<const void*> registered;
  return registered;
}

}  // namespace synbasin::ptx
