// cvt. The rounding mode of the instruction is in force.
#include <limits>

#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

template <class To, class From>
To convert(From value) {
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
    using Limits = std::numeric_limits<To>;
    const From whole = std::nearbyint(value);
    // A NaN gives 0, or the top bit alone if either type has 64.
    if (whole != whole) return sizeof(To) < 8 && sizeof(From) < 8 ? 0 : static_cast<To>(1ULL << (8 * sizeof(To) - 1));
    if (whole >= std::ldexp(From{1}, Limits::digits)) return Limits::max();
    return whole <= static_cast<From>(Limits::min()) ? Limits::min() : static_cast<To>(whole);
  } else {
    return static_cast<To>(value);  // NOLINT(bugprone-signed-char-misuse): the sign is meant to extend
  }
}

}  // namespace

Instruction::Action decode_conversion(Opcode& opcode, Instruction& instruction) {
  if (opcode.name != "cvt") return nullptr;
  const int whole = opcode.take_one({"rni", "rzi", "rmi", "rpi"});
  if (whole >= 0) instruction.rounding = std::array{FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD}[whole];
  return opcode.with_type([&]<class From>(From) {
    return opcode.with_type([&]<class To>(To) -> Instruction::Action {
      if constexpr (std::is_floating_point_v<From> && std::is_same_v<From, To>) {
        if (whole >= 0) return lanewise<From>([](From a) { return std::nearbyint(a); });
        if (opcode.take("sat")) return lanewise<From>([](From a) { return a > 0 ? std::min<From>(a, 1) : 0; });
      }
      return lanewise<From>([](From a) { return convert<To>(a); });
    });
  });
}

}  // namespace synbasin::ptx
