// `Real` for a GPU's thread whose arrays are in global memory.
//
// A cell is as long as the numbers of a whole warp, and holds one at its start. Each thread's arrays begin one number
// further on than its neighbour's, and so lie in the gaps of the others'. A warp that reads x[i] then reads 32 numbers
// side by side. A cell that is only a temporary becomes a register.
#pragma once

#include "kernels/math/functions.hpp"
#include "kernels/math/scratch.hpp"

namespace synbasin::kernels {

template <class Number>
struct Strided {
  Number value;
  Number neighbours[warp_threads - 1];

  Strided() = default;
  SB_INLINE Strided(Number number) : value(number) {}
  SB_INLINE Strided(const Strided& other) : value(other.value) {}
  SB_INLINE Strided& operator=(const Strided& other) {
    value = other.value;
    return *this;
  }

  SB_INLINE Number& operator[](int /*lane*/) { return value; }
  SB_INLINE Number operator[](int /*lane*/) const { return value; }
  SB_INLINE Strided operator-() const { return -value; }

#define SB_ARITHMETIC(sign)                                                                                   \
  SB_INLINE friend Strided operator sign(const Strided& a, const Strided& b) { return a.value sign b.value; } \
  SB_INLINE void operator sign##=(const Strided& b) { *this = *this sign b; }
#define SB_COMPARISON(sign) \
  SB_INLINE friend bool operator sign(const Strided& a, const Strided& b) { return a.value sign b.value; }
  // clang-format off
  SB_ARITHMETIC(+) SB_ARITHMETIC(-) SB_ARITHMETIC(*) SB_ARITHMETIC(/)
  SB_COMPARISON(<) SB_COMPARISON(<=) SB_COMPARISON(>) SB_COMPARISON(>=) SB_COMPARISON(==) SB_COMPARISON(!=)
  // clang-format on
#undef SB_ARITHMETIC
#undef SB_COMPARISON
};

// Flags among such cells must be as long as they are.
template <class Number>
struct StridedBits {
  Bits value;
  char neighbours[sizeof(Strided<Number>) - sizeof(Bits)];

  StridedBits(const StridedBits&) = delete;
  SB_INLINE operator Bits&() { return value; }
  SB_INLINE operator Bits() const { return value; }
  SB_INLINE Bits operator=(Bits bits) { return value = bits; }
  SB_INLINE Bits operator=(const StridedBits& other) { return value = other.value; }
  SB_INLINE void operator|=(Bits bits) { value |= bits; }
  SB_INLINE void operator&=(Bits bits) { value &= bits; }
};

template <class Number>
constexpr bool is_strided<Strided<Number>> = true;

template <class Number>
struct LaneTraits<Strided<Number>> : LaneTraits<Number> {
  using Flags = StridedBits<Number>;
};

template <class Number>
SB_INLINE Bits less(const Strided<Number>& a, const Strided<Number>& b) {
  return less(a.value, b.value);
}

template <class Number>
SB_INLINE Strided<Number> fma(const Strided<Number>& a, const Strided<Number>& b, const Strided<Number>& c) {
  return fma(a.value, b.value, c.value);
}

#define SB_UNARY(name)                                \
  template <class Number>                             \
  SB_INLINE Strided<Number> name(Strided<Number> a) { \
    return name(a.value);                             \
  }
#define SB_BINARY(name)                                                  \
  template <class Number>                                                \
  SB_INLINE Strided<Number> name(Strided<Number> a, Strided<Number> b) { \
    return name(a.value, b.value);                                       \
  }
SB_UNARY_FUNCTIONS(SB_UNARY)
SB_UNARY(sqrt)
SB_UNARY(floor)
SB_UNARY(fabs)
SB_BINARY_FUNCTIONS(SB_BINARY)
#undef SB_UNARY
#undef SB_BINARY

}  // namespace synbasin::kernels
