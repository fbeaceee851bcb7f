// Loads, stores and atomics, each checked as a device would.
#include <cstring>
#include <set>

#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

// A region as one warp sees it.
struct Window {
  unsigned char* bytes;
  u64 size;
  u64 lane_stride = 0;
};

Window open_window(const Instruction& instruction, Warp& warp, u64 address, bool writes) {
  Region& region = warp.launch->memory.region(address);
  // The variables of a call are in the param space, and kept with the locals.
  if (instruction.space != Space::generic && instruction.space != region.space &&
      (instruction.space != Space::param || region.space != Space::local))
    throw Fault("an address of another space");
  switch (region.space) {
    case Space::local:
      return {warp.local_of(0) + region.place, region.size, warp.launch->module.local_bytes};
    case Space::shared:
      return {warp.block->shared.data(), warp.block->shared.size()};
    case Space::param:
      if (writes) throw Fault("a store to a kernel's argument");
      return {&warp.launch->arguments[region.place], region.size};
    default:
      if (region.size == 0) throw Fault("freed memory");
      if (region.device != warp.launch->module.device) throw Fault("the memory of another device");
      return {region.bytes.data(), region.size};
  }
}

void count_traffic(const Instruction& instruction, Warp& warp, Mask mask, int operand, u64 bytes) {
  constexpr u64 sector = 32;
  std::set<u64> sectors;
  each_lane(mask, [&](int lane) {
    const u64 address = warp.lanes(instruction, operand)[lane] + instruction.offset;
    if (warp.launch->memory.region(address).space != Space::global) return;
    warp.launch->counts->bytes += bytes;
    sectors.insert(address / sector);
  });
  warp.launch->counts->sector_bytes += sector * sectors.size();
}

// Calls `visit` with each lane and the `bytes` at the address that it has in `operand`.
template <class Visit>
void each_place(const Instruction& instruction, Warp& warp, Mask mask, int operand, u64 bytes, bool writes,
                Visit visit) {
  const u64* const bases = warp.lanes(instruction, operand);
  const bool in_shared = instruction.space == Space::shared;
  if (warp.launch->counts != nullptr && !in_shared) count_traffic(instruction, warp, mask, operand, bytes);
  const i64 displacement = instruction.offset;
  Window window{};
  u64 opened = ~0ULL;
  each_lane(mask, [&](int lane) {
    const u64 given = bases[lane] + displacement;
    const u64 address = in_shared ? Memory::shared_window + static_cast<u32>(given) : given;
    if (Memory::index_of(address) != opened) window = open_window(instruction, warp, address, writes);
    opened = Memory::index_of(address);
    const u64 offset = Memory::offset_of(address);
    if (offset + bytes > window.size) throw Fault("an access out of bounds");
    if ((offset & (bytes - 1)) != 0) throw Fault("a misaligned access");
    visit(lane, window.bytes + lane * window.lane_stride + offset);
  });
}

template <class T>
void load(const Instruction& instruction, Warp& warp, Mask mask) {
  const int count = static_cast<int>(instruction.operands.size()) - 1;
  u64* const first = warp.lanes(instruction, 0);
  each_place(instruction, warp, mask, count, count * sizeof(T), false, [&](int lane, const unsigned char* from) {
    const auto element = [&](int k) {
      T value;
      std::memcpy(&value, from + k * sizeof(T), sizeof(T));
      return to_bits(value);
    };
    first[lane] = element(0);
    for (int k = 1; k < count; ++k) warp.lanes(instruction, k)[lane] = element(k);
  });
}

template <class T>
void store(const Instruction& instruction, Warp& warp, Mask mask) {
  const int count = static_cast<int>(instruction.operands.size()) - 1;
  const u64* const first = warp.lanes(instruction, 1);
  each_place(instruction, warp, mask, 0, count * sizeof(T), true, [&](int lane, unsigned char* to) {
    std::memcpy(to, first + lane, sizeof(T));
    for (int k = 1; k < count; ++k) std::memcpy(to + k * sizeof(T), warp.lanes(instruction, k + 1) + lane, sizeof(T));
  });
}

template <class T>
void atomic(const Instruction& instruction, Warp& warp, Mask mask) {
  each_place(instruction, warp, mask, 1, sizeof(T), true, [&](int lane, unsigned char* cell) {
    T before;
    std::memcpy(&before, cell, sizeof(T));
    const T given = from_bits<T>(warp.lanes(instruction, 2)[lane]);
    const std::array results{static_cast<T>(before + given), std::max(before, given), std::min(before, given)};
    std::memcpy(cell, &results[instruction.mode], sizeof(T));
    warp.lanes(instruction, 0)[lane] = to_bits(before);
  });
}

// Only shared memory has addresses of its own.
Instruction::Action convert_address(bool to_space, bool shared) {
  if (!shared) return lanewise<u64>(std::identity());
  if (to_space) return lanewise<u64>([](u64 address) { return address - Memory::shared_window; });
  return lanewise<u32>([](u32 offset) { return Memory::shared_window + offset; });
}

}  // namespace

Instruction::Action decode_access(Opcode& opcode, Instruction& instruction) {
  const std::string_view name = opcode.name;
  instruction.space = static_cast<Space>(1 + opcode.take_one({"global", "local", "shared", "param"}));
  if (opcode.take("const")) instruction.space = Space::global;
  // Another block may have to write what such a load waits for.
  if (opcode.take_one({"volatile", "relaxed", "acquire", "release"}) >= 0 && name == "ld")
    instruction.flow = Flow::pause;
  opcode.take_one({"gpu", "cta", "sys"});
  opcode.take_one({"nc", "cg"});
  opcode.take_one({"v2", "v4"});
  if (name == "atom") instruction.mode = opcode.take_one({"add", "max", "min"});
  return opcode.with_type([&]<class T>(T) -> Instruction::Action {
    if (name == "cvta") return convert_address(opcode.take("to"), instruction.space == Space::shared);
    if (name == "ld") return load<T>;
    if (name == "st") return store<T>;
    return name == "atom" && instruction.mode >= 0 ? atomic<T> : nullptr;
  });
}

}  // namespace synbasin::ptx
