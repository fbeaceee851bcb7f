// Sums, products, functions and comparisons.
#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

using Action = Instruction::Action;

// Their results are exact here, and so within the errors that the ISA allows.
template <class T>
Action approximation(Opcode& opcode) {
  const std::string_view name = opcode.name;
  if (std::is_same_v<T, double> && name == "rcp")
    return lanewise<u64>([](u64 a) { return to_bits(1 / from_bits<double>(a >> 32 << 32)) >> 32 << 32; });
  if (name == "rcp") return lanewise<T>([](T a) { return 1 / a; });
  if (name == "sqrt") return lanewise<T>([](T a) { return std::sqrt(a); });
  if (name == "rsqrt") return lanewise<T>([](T a) { return 1 / std::sqrt(a); });
  if (name == "ex2") return lanewise<T>([](T a) { return std::exp2(a); });
  if (name == "lg2") return lanewise<T>([](T a) { return std::log2(a); });
  return name == "div" ? lanewise<T, T>(std::divides<T>()) : nullptr;
}

template <class T>
Action real_arithmetic(Opcode& opcode) {
  const std::string_view name = opcode.name;
  if (opcode.take("approx") || opcode.take("full")) return approximation<T>(opcode);
  if (name == "add") return lanewise<T, T>(std::plus<T>());
  if (name == "sub") return lanewise<T, T>(std::minus<T>());
  if (name == "mul") return lanewise<T, T>(std::multiplies<T>());
  if (name == "div") return lanewise<T, T>(std::divides<T>());
  if (name == "neg") return lanewise<T>(std::negate<T>());
  if (name == "fma") return lanewise<T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "abs") return lanewise<T>([](T a) { return std::abs(a); });
  if (name == "rcp") return lanewise<T>([](T a) { return 1 / a; });
  if (name == "sqrt") return lanewise<T>([](T a) { return std::sqrt(a); });
  if (name == "copysign") return lanewise<T, T>([](T a, T b) { return std::copysign(b, a); });
  // A NaN loses, and -0 is less than +0.
  if (name == "min")
    return lanewise<T, T>([](T a, T b) { return a < b || b != b || (a == b && std::signbit(a)) ? a : b; });
  if (name == "max")
    return lanewise<T, T>([](T a, T b) { return a > b || b != b || (a == b && std::signbit(b)) ? a : b; });
  return nullptr;
}

template <class T>
using Wide = std::conditional_t<(sizeof(T) < 8), std::conditional_t<std::is_signed_v<T>, i64, u64>,
                                std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>>;

template <class T>
u64 high_product(T a, T b) {
  return static_cast<u64>(static_cast<Wide<T>>(a) * b >> 8 * sizeof(T));
}

enum Carry { takes_carry = 1, gives_carry = 2, subtracts = 4, multiplies = 8, takes_high = 16 };

// add, sub and mad, in a chain that passes a carry.
template <class T>
void with_carry(const Instruction& instruction, Warp& warp, Mask mask) {
  using Word = std::make_unsigned_t<T>;
  const int mode = instruction.mode;
  each_lane(mask, [&](int lane) {
    const auto input = [&](int k) { return from_bits<T>(warp.lanes(instruction, k)[lane]); };
    const u64 product =
        (mode & takes_high) != 0 ? high_product(input(1), input(2)) : to_bits(input(1)) * to_bits(input(2));
    const __int128 first = static_cast<Word>((mode & multiplies) != 0 ? product : input(1));
    __int128 second = static_cast<Word>(input((mode & multiplies) != 0 ? 3 : 2));
    if ((mode & takes_carry) != 0) second += warp.carry >> lane & 1U;
    const __int128 sum = (mode & subtracts) != 0 ? first - second : first + second;
    warp.lanes(instruction, 0)[lane] = static_cast<u64>(sum);
    if ((mode & gives_carry) != 0)
      warp.carry = (warp.carry & ~(1U << lane)) | static_cast<Mask>(sum >> 8 * sizeof(T) != 0) << lane;
  });
}

template <class T>
Action integer_arithmetic(Opcode& opcode, Instruction& instruction) {
  const std::string_view name = opcode.name;
  enum { low, high, wide };
  const int part = opcode.take_one({"lo", "hi", "wide"});
  const bool chained = name == "addc" || name == "subc" || name == "madc";
  if (const bool carries = opcode.take("cc"); carries || chained) {
    instruction.mode = (chained ? takes_carry : 0) | (carries ? gives_carry : 0) | (name[0] == 's' ? subtracts : 0) |
                       (name[0] == 'm' ? multiplies : 0) | (part == high ? takes_high : 0);
    return with_carry<T>;
  }
  if (name == "add") return lanewise<u64, u64>(std::plus<u64>());
  if (name == "sub") return lanewise<u64, u64>(std::minus<u64>());
  if (name == "neg") return lanewise<u64>(std::negate<u64>());
  if (name == "mul" && part == high) return lanewise<T, T>([](T a, T b) { return high_product(a, b); });
  if (name == "mad" && part == high) return lanewise<T, T, u64>([](T a, T b, u64 c) { return high_product(a, b) + c; });
  if (name == "mul") return lanewise<T, T>([](T a, T b) { return to_bits(a) * to_bits(b); });
  if (name == "mad") return lanewise<T, T, u64>([](T a, T b, u64 c) { return to_bits(a) * to_bits(b) + c; });
  if (name == "div") return lanewise<T, T>([](T a, T b) { return b == 0 ? ~0ULL : to_bits(a / b); });
  if (name == "rem") return lanewise<T, T>([](T a, T b) { return b == 0 ? ~0ULL : to_bits(a % b); });
  if (name == "abs") return lanewise<T>([](T a) { return a > 0 ? to_bits(a) : -to_bits(a); });
  if (name == "min") return lanewise<T, T>([](T a, T b) { return std::min(a, b); });
  return name == "max" ? lanewise<T, T>([](T a, T b) { return std::max(a, b); }) : nullptr;
}

// `mode` has a bit for each outcome that makes it true: less, equal, greater, unordered.
template <class T>
void compare(const Instruction& instruction, Warp& warp, Mask mask) {
  u64* const result = warp.lanes(instruction, 0);
  const u64* const first = warp.lanes(instruction, 1);
  const u64* const second = warp.lanes(instruction, 2);
  const u64 mode = instruction.mode;
  const bool flushes = instruction.flushes;
  const auto apply = [&](int lane) {
    const T a = from_bits<T>(first[lane], flushes);
    const T b = from_bits<T>(second[lane], flushes);
    result[lane] = (a < b ? mode : (a == b ? mode >> 1 : (a > b ? mode >> 2 : mode >> 3))) & 1U;
  };
  if (mask != ~0U) return each_lane(mask, apply);
  for (int lane = 0; lane < warp_size; ++lane) apply(lane);
}

}  // namespace

Action decode_arithmetic(Opcode& opcode, Instruction& instruction) {
  if (opcode.name == "setp") {
    instruction.mode = 1 + opcode.take_one({"lt", "eq", "le", "gt", "ne", "ge", "num", "nan", "ltu", "equ", "leu",
                                            "gtu", "neu", "geu"});
    if (instruction.mode == 0 || instruction.operands.size() != 3) return nullptr;
    return opcode.with_type([]<class T>(T) -> Action { return compare<T>; });
  }
  return opcode.with_type([&]<class T>(T) -> Action {
    if constexpr (std::is_floating_point_v<T>) {
      return real_arithmetic<T>(opcode);
    } else if constexpr (sizeof(T) > 1) {
      return integer_arithmetic<T>(opcode, instruction);
    }
    return nullptr;
  });
}

}  // namespace synbasin::ptx
