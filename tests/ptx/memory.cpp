#include "tests/ptx/memory.hpp"

namespace synbasin::ptx {

u64 Memory::add(Region region) {
  regions_.push_back(std::move(region));
  return shared_window + ((regions_.size() - 1) << offset_bits);
}

u64 Memory::allocate(int device, u64 size) {
  return add({Space::global, size, 0, device, std::vector<unsigned char>(size, poison)});
}

void Memory::release(u64 address) { region(address) = {}; }

Region& Memory::region(u64 address) {
  if (!is_on_device(address)) throw Fault(address == 0 ? "a null pointer" : "a host pointer used on the device");
  return regions_[index_of(address)];
}

unsigned char* Memory::global_bytes(u64 address, u64 size) {
  Region& found = region(address);
  if (found.space != Space::global || offset_of(address) + size > found.size) throw Fault("a copy out of bounds");
  return found.bytes.data() + offset_of(address);
}

}  // namespace synbasin::ptx
