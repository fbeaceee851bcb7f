// The addresses that device code sees. Each allocation and variable has a range of its own, far from any that the
// host can use, so a stray access is caught on either side.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace synbasin::ptx {

using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i64 = std::int64_t;

// What a device would refuse, or what this executor cannot do.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Fresh memory is filled with this.
constexpr unsigned char poison = 0xAB;

enum class Space { generic, global, local, shared, param };

struct Region {
  Space space = Space::global;
  u64 size = 0;   // 0 once it is freed
  u64 place = 0;  // within a thread's local memory, or a launch's arguments
  int device = 0;
  std::vector<unsigned char> bytes;  // of global memory
  bool is_table = false;             // a variable of a module
};

class Memory {
 public:
  static constexpr int offset_bits = 36;
  static constexpr u64 shared_window = 1ULL << 62;  // the first region; its size is the block's

  static u64 index_of(u64 address) { return (address - shared_window) >> offset_bits; }
  static u64 offset_of(u64 address) { return address & ((1ULL << offset_bits) - 1); }

  // Addresses are never used twice.
  u64 add(Region region);
  u64 allocate(int device, u64 size);
  void release(u64 address);

  [[nodiscard]] bool is_on_device(u64 address) const { return index_of(address) < regions_.size(); }
  Region& region(u64 address);

  // For a copy.
  unsigned char* global_bytes(u64 address, u64 size);

 private:
  std::vector<Region> regions_{{Space::shared}};
};

}  // namespace synbasin::ptx
