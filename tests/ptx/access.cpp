// Loads, stores and atomics, each checked as a device would.
#include <cstring>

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

// A card interleaves the words of its threads' local memory, so that those of eight lanes share a sector.
void count_traffic(const Instruction& instruction, Warp& warp, Mask mask, int operand, u64 bytes) {
  constexpr u64 sector = 32;
  Counts& counts = *warp.launch->counts;
  std::vector<u64> sectors;
  each_lane(mask, [&](int lane) {
    const u64 address = warp.lanes(instruction, operand)[lane] + instruction.offset;
    const Region& region = warp.launch->memory.region(address);
    const bool is_local = region.space == Space::local;
    if (region.space != Space::global && !is_local) return;
    Traffic& traffic = is_local ? counts.local : (region.is_table ? counts.tables : counts.global);
    traffic.asked += bytes;
    const u64 touched = is_local ? address / 4 * 4 + lane / 8 : address / sector;
    if (std::ranges::count(sectors, touched) > 0) return;
    sectors.push_back(touched);
    traffic.moved += is_local ? sector * ((bytes + 3) / 4) : sector;
  });
}

// Atomics and volatile loads need no barrier, and nor do the single bytes that threads keep side by side.
void check_for_race(const Instruction& instruction, Warp& warp, int lane, u64 offset, u64 bytes, bool writes,
                    bool changes) {
  if (instruction.flow == Flow::pause || instruction.opcode.starts_with("atom") || bytes < 4) return;
  if (writes) return warp.block->races.write(warp.first_thread + lane, offset, bytes, changes);
  warp.block->races.read(warp.first_thread + lane, offset, bytes);
}

// Calls `visit` with each lane and the `bytes` at the address that it has in `operand`.
template <class Visit>
void each_place(const Instruction& instruction, Warp& warp, Mask mask, int operand, u64 bytes, bool writes,
                Visit visit) {
  const u64* const bases = warp.lanes(instruction, operand);
  const bool in_shared = instruction.space == Space::shared;
  if (warp.launch->counts != nullptr && !in_shared && instruction.space != Space::param)
    count_traffic(instruction, warp, mask, operand, bytes);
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
    unsigned char* const place = window.bytes + lane * window.lane_stride + offset;
    if (opened != Memory::index_of(Memory::shared_window)) return visit(lane, place);
    std::array<unsigned char, 32> before{};
    std::memcpy(before.data(), place, bytes);
    visit(lane, place);
    check_for_race(instruction, warp, lane, offset, bytes, writes, std::memcmp(before.data(), place, bytes) != 0);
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
  if (warp.launch->counts != nullptr) warp.launch->counts->atomics += std::popcount(mask);
  each_place(instruction, warp, mask, 1, sizeof(T), true, [&](int lane, unsigned char* cell) {
    T before;
    std::memcpy(&before, cell, sizeof(T));
    const T given = from_bits<T>(warp.lanes(instruction, 2)[lane]);
    const std::array results{static_cast<T>(before + given), std::max(before, given), std::min(before, given),
                             from_bits<T>(to_bits(before) | to_bits(given))};
    std::memcpy(cell, &results[instruction.mode], sizeof(T));
    warp.lanes(instruction, 0)[lane] = to_bits(before);
  });
}

void is_local(const Instruction& instruction, Warp& warp, Mask mask) {
  Memory& memory = warp.launch->memory;
  each_lane(mask, [&](int lane) {
    const u64 address = warp.lanes(instruction, 1)[lane];
    warp.lanes(instruction, 0)[lane] =
        memory.is_on_device(address) && memory.region(address).space == Space::local ? 1 : 0;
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
  if (name == "atom") instruction.mode = opcode.take_one({"add", "max", "min", "or"});
  if (name == "atom" && opcode.has("u32")) instruction.flow = Flow::pause;  // it claims work, which others want too
  if (name == "isspacep" && instruction.space == Space::local) return is_local;
  return opcode.with_type([&]<class T>(T) -> Instruction::Action {
    if (name == "cvta") return convert_address(opcode.take("to"), instruction.space == Space::shared);
    if (name == "ld") return load<T>;
    if (name == "st") return store<T>;
    return name == "atom" && instruction.mode >= 0 ? atomic<T> : nullptr;
  });
}

}  // namespace synbasin::ptx
