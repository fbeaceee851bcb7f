// Moves, logic, shifts and bit fields.
#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

u64 low_bits(u64 count) { return count >= 64 ? ~0ULL : (1ULL << count) - 1; }

// Between a register and its two or four parts. `mode` is the place of the whole among the operands.
template <class T>
void repack(const Instruction& instruction, Warp& warp, Mask mask) {
  const int parts = static_cast<int>(instruction.operands.size()) - 1;
  const u64 width = 8 * sizeof(T) / parts;
  u64* const whole = warp.lanes(instruction, instruction.mode);
  each_lane(mask, [&](int lane) {
    u64 packed = 0;
    for (int k = 0; k < parts; ++k) {
      if (instruction.mode == 0) packed |= (warp.lanes(instruction, k + 1)[lane] & low_bits(width)) << k * width;
      if (instruction.mode != 0) warp.lanes(instruction, k)[lane] = whole[lane] >> k * width;
    }
    if (instruction.mode == 0) whole[lane] = packed;
  });
}

template <class T>
u64 extract_field(T a, u64 from, u64 length) {
  constexpr u64 width = 8 * sizeof(T);
  const u64 inside = from >= width ? 0 : std::min(length, width - from);
  const bool negative =
      std::is_signed_v<T> && length > 0 && (to_bits(a) >> std::min(from + length - 1, width - 1) & 1U);
  return (to_bits(a) >> from % 64 & low_bits(inside)) | (negative ? ~low_bits(inside) : 0);
}

// The place of the bit that is the `offset`-th to be set, counting up or down from `base`. All ones if there is none.
u32 find_set_bit(u32 bits, u32 base, int offset) {
  if (offset == 0) return base < 32 && (bits >> base & 1U) != 0 ? base : ~0U;
  int left = std::abs(offset);
  for (u32 place = base; place<32; place += offset> 0 ? 1 : -1) {
    if ((bits >> place & 1U) != 0 && --left == 0) return place;
  }
  return ~0U;
}

u32 permute_bytes(u32 a, u32 b, u32 choices) {
  u32 result = 0;
  for (u32 k = 0; k < 4; ++k, choices >>= 4) {
    const u32 byte = (u64{b} << 32 | a) >> 8 * (choices & 7U) & 0xffU;
    result |= ((choices & 8U) == 0 ? byte : 0xff * (byte >> 7)) << 8 * k;
  }
  return result;
}

template <class T>
Instruction::Action bit_operation(Opcode& opcode) {
  using Word = std::make_unsigned_t<T>;
  using Byte = std::uint8_t;
  const std::string_view name = opcode.name;
  if (name == "and") return lanewise<u64, u64>(std::bit_and<u64>());
  if (name == "or") return lanewise<u64, u64>(std::bit_or<u64>());
  if (name == "xor") return lanewise<u64, u64>(std::bit_xor<u64>());
  if (name == "not") return lanewise<u64>(std::bit_not<u64>());
  if (name == "shl") return lanewise<u64, u32>([](u64 a, u32 by) { return by < 64 ? a << by : 0; });
  if (name == "shr")
    return lanewise<T, u32>([](T a, u32 by) { return by < 8 * sizeof(T) ? a >> by : a >> (8 * sizeof(T) - 1) >> 1; });
  if (name == "popc") return lanewise<Word>([](Word a) { return std::popcount(a); });
  if (name == "clz") return lanewise<Word>([](Word a) { return std::countl_zero(a); });
  if (name == "bfind" && std::is_unsigned_v<T>) {
    if (opcode.take("shiftamt")) return lanewise<Word>([](Word a) { return a == 0 ? -1 : std::countl_zero(a); });
    return lanewise<Word>([](Word a) { return static_cast<int>(std::bit_width(a)) - 1; });
  }
  if (name == "fns")
    return lanewise<u32, u32, std::int32_t>([](u32 a, u32 base, int offset) { return find_set_bit(a, base, offset); });
  if (name == "bfe")
    return lanewise<T, Byte, Byte>([](T a, u64 from, u64 length) { return extract_field(a, from, length); });
  if (name == "prmt") return lanewise<u32, u32, u32>([](u32 a, u32 b, u32 c) { return permute_bytes(a, b, c); });
  if (name == "bfi") {
    return lanewise<u64, u64, Byte, Byte>([](u64 field, u64 into, u64 from, u64 length) {
      return from >= 64 ? into : (into & ~(low_bits(length) << from)) | (field & low_bits(length)) << from;
    });
  }
  if (name == "brev") {
    return lanewise<u64>([](u64 a) {
      u64 reversed = 0;
      for (std::size_t k = 0; k < 8 * sizeof(T); ++k) reversed = reversed << 1 | (a >> k & 1U);
      return reversed;
    });
  }
  if (name != "shf" || !opcode.take("wrap")) return nullptr;
  if (opcode.take("l"))
    return lanewise<u32, u64, u32>([](u64 low, u64 high, u32 by) { return (high << 32 | low) << by % 32 >> 32; });
  opcode.take("r");
  return lanewise<u32, u64, u32>([](u64 low, u64 high, u32 by) { return (high << 32 | low) >> by % 32; });
}

}  // namespace

Instruction::Action decode_bits(Opcode& opcode, Instruction& instruction) {
  const bool predicate = opcode.has("pred");
  return opcode.with_type([&]<class T>(T) -> Instruction::Action {
    if (opcode.name == "mov" && instruction.operands.size() > 2) return repack<T>;
    if (opcode.name == "mov" && predicate) return lanewise<bool>(std::identity());
    if (opcode.name == "mov") return lanewise<u64>(std::identity());
    if (opcode.name == "selp")
      return lanewise<u64, u64, u64>([](u64 a, u64 b, u64 first) { return first != 0 ? a : b; });
    if (opcode.name == "not" && predicate) return lanewise<u64>(std::logical_not<u64>());
    if constexpr (std::is_integral_v<T> && sizeof(T) > 1) return bit_operation<T>(opcode);
    return nullptr;
  });
}

}  // namespace synbasin::ptx
