// From an opcode to the action that carries it out.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "tests/ptx/warp.hpp"

namespace synbasin::ptx {

// The parts between the dots. Each is taken by the code that honours it, and one that is left over is not known.
class Opcode {
 public:
  explicit Opcode(std::string_view text) {
    for (std::size_t from = 0, dot = 0; dot != std::string_view::npos; from = dot + 1) {
      dot = text.find('.', from);
      parts_.push_back(text.substr(from, dot - from));
    }
    name = parts_.front();
    parts_.erase(parts_.begin());
  }

  bool take(std::string_view part) { return std::erase(parts_, part) > 0; }

  // The place in `choices` of the first that it has, or -1.
  int take_one(std::initializer_list<std::string_view> choices) {
    const auto* found = std::ranges::find_if(choices, [&](std::string_view part) { return take(part); });
    return found == choices.end() ? -1 : static_cast<int>(found - choices.begin());
  }

  // Calls `choose` with a value of the type that the last part names.
  template <class Choose>
  Instruction::Action with_type(Choose choose) {
    const std::string_view type = parts_.empty() ? "" : parts_.back();
    if (!parts_.empty()) parts_.pop_back();
    if (type == "f64") return choose(double{});
    if (type == "f32") return choose(float{});
    if (type == "s64") return choose(i64{});
    if (type == "s32") return choose(std::int32_t{});
    if (type == "s16") return choose(std::int16_t{});
    if (type == "s8") return choose(std::int8_t{});
    if (type == "u64" || type == "b64") return choose(u64{});
    if (type == "u32" || type == "b32" || type == "pred") return choose(u32{});
    if (type == "u16" || type == "b16") return choose(std::uint16_t{});
    return type == "u8" || type == "b8" ? choose(std::uint8_t{}) : nullptr;
  }

  [[nodiscard]] bool has(std::string_view part) const { return std::ranges::count(parts_, part) > 0; }
  [[nodiscard]] bool is_spent() const { return parts_.empty(); }

  std::string_view name;

 private:
  std::vector<std::string_view> parts_;
};

// Each gives null for an opcode that is not its own.
Instruction::Action decode_arithmetic(Opcode& opcode, Instruction& instruction);
Instruction::Action decode_bits(Opcode& opcode, Instruction& instruction);
Instruction::Action decode_conversion(Opcode& opcode, Instruction& instruction);
Instruction::Action decode_access(Opcode& opcode, Instruction& instruction);
Instruction::Action decode_collective(Opcode& opcode, Instruction& instruction);

template <class Visit>
void each_lane(Mask mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

inline u32 flushed(u32 bits, bool flushes) { return flushes && (bits & 0x7f800000U) == 0 ? bits & 0x80000000U : bits; }

template <class Value>
Value from_bits(u64 bits, bool flushes = false) {
  if constexpr (std::is_same_v<Value, double>) {
    return std::bit_cast<double>(bits);
  } else if constexpr (std::is_same_v<Value, float>) {
    return std::bit_cast<float>(flushed(static_cast<u32>(bits), flushes));
  } else {
    return static_cast<Value>(bits);
  }
}

template <class Value>
u64 to_bits(Value value, bool flushes = false) {
  if constexpr (std::is_same_v<Value, double>) {
    return std::bit_cast<u64>(value);
  } else if constexpr (std::is_same_v<Value, float>) {
    return flushed(std::bit_cast<u32>(value), flushes);
  } else {
    return static_cast<u64>(static_cast<i64>(value));
  }
}

template <class Operation, class... Inputs, std::size_t... Places>
void apply_in_lanes(const Instruction& instruction, Warp& warp, Mask mask, std::index_sequence<Places...> /*places*/) {
  u64* const result = warp.lanes(instruction, 0);
  const std::array<const u64*, sizeof...(Inputs)> inputs{warp.lanes(instruction, Places + 1)...};
  const bool flushes = instruction.flushes;
  const auto apply = [&](int lane) {
    result[lane] = to_bits(Operation{}(from_bits<Inputs>(inputs[Places][lane], flushes)...), flushes);
  };
  if (mask != ~0U) return each_lane(mask, apply);
#if !defined(__clang__)
#pragma GCC ivdep
#endif
  for (int lane = 0; lane < warp_size; ++lane) apply(lane);
}

// The action that sets the first operand from the others, which have the types `Inputs`.
template <class... Inputs, class Operation>
Instruction::Action lanewise(Operation /*operation*/) {
  return [](const Instruction& instruction, Warp& warp, Mask mask) {
    apply_in_lanes<Operation, Inputs...>(instruction, warp, mask, std::index_sequence_for<Inputs...>());
  };
}

}  // namespace synbasin::ptx
