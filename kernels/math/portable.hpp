// What the system compiler and NVRTC must agree on. Kernel sources include no standard header:
// NVRTC has none, and they would multiply the compile time of every study.
#pragma once

#if defined(__CUDACC__)
#define SB_INLINE __host__ __device__ __forceinline__
#define SB_OUTLINE __host__ __device__ __noinline__
#else
#define SB_INLINE inline __attribute__((always_inline))
#define SB_OUTLINE __attribute__((noinline))
#endif

// On a CPU the steps are a function of their own, with all the registers to themselves.
#if defined(__CUDACC__)
#define SB_STEPS SB_INLINE
#else
#define SB_STEPS SB_OUTLINE
#endif

// NVRTC would unroll even a loop over a hundred variables, and take a minute to find that they fit no registers.
#if defined(__CUDACC__) && !defined(SB_SMALL_MODEL)
#define SB_ROLLED_IF_LARGE _Pragma("unroll 1")
#else
#define SB_ROLLED_IF_LARGE
#endif

// For a loop along a row of a matrix whose passes are independent. A CPU's compiler would not vectorise it unasked.
#if defined(SB_STUDY) && !defined(__CUDACC__) && !defined(SB_SMALL_MODEL)
#define SB_ALONG_ROW _Pragma("omp simd")
#else
#define SB_ALONG_ROW SB_ROLLED_IF_LARGE
#endif

#if defined(__CUDACC__) || defined(__clang__)
#define SB_UNROLL_ALWAYS _Pragma("unroll")
#else
#define SB_UNROLL_ALWAYS _Pragma("GCC unroll 32")
#endif

// Loops over a small model's variables unroll, so that its state stays in registers.
#if defined(SB_SMALL_MODEL)
#define SB_UNROLL SB_UNROLL_ALWAYS
#else
#define SB_UNROLL SB_ROLLED_IF_LARGE
#endif

#if defined(__CUDACC__)
#define SB_ROLLED _Pragma("unroll 1")
#else
#define SB_ROLLED
#endif

// Goes after a lambda's parameters, to inline it as SB_INLINE does a function.
#define SB_LAMBDA __attribute__((always_inline))

namespace synbasin::kernels {

using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

// One bit for each lane of a vector.
using Bits = u32;

// Up to this many variables, loops are unrolled and the right-hand side is inlined.
constexpr int small_model = 12;

// On a GPU.
constexpr int warp_threads = 32;
constexpr int most_block_threads = 256;

template <int Count>
SB_INLINE void copy_bytes(void* to, const void* from) {
#if defined(__CUDACC__)
  memcpy(to, from, Count);
#else
  __builtin_memcpy(to, from, Count);
#endif
}

template <class To, class From>
SB_INLINE To bit_cast(const From& from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  copy_bytes<sizeof(To)>(&to, &from);
  return to;
}

SB_INLINE double not_a_number() { return bit_cast<double>(0x7ff8000000000000ULL); }
SB_INLINE double infinity() { return bit_cast<double>(0x7ff0000000000000ULL); }

SB_INLINE int lowest_bit(u64 bits) {
#if defined(__CUDA_ARCH__)
  return __ffsll(static_cast<i64>(bits)) - 1;
#else
  return __builtin_ctzll(bits);
#endif
}

SB_INLINE int lowest_lane(Bits lanes) { return lowest_bit(lanes); }

SB_INLINE bool has_lane(Bits lanes, int lane) { return ((lanes >> lane) & 1U) != 0; }

SB_INLINE void set_lane(Bits& lanes, int lane, bool on) {
  lanes = (lanes & ~(1U << lane)) | (static_cast<Bits>(on) << lane);
}

// C++ has no empty arrays.
SB_INLINE constexpr int at_least_one(int count) { return count > 0 ? count : 1; }

template <class Scalar>
struct Precision;

template <>
struct Precision<double> {
  using Integer = i64;
  using Word = u64;
  static constexpr double epsilon = 0x1p-52;
  static constexpr double tie = 0x1p-40;          // values closer than this, relatively, count as equal
  static constexpr double underflow = 0x1p-1000;  // a variable below this becomes zero
  static constexpr double largest = 0x1p+1023;
};

template <>
struct Precision<float> {
  using Integer = int;
  using Word = u32;
  static constexpr double epsilon = 0x1p-23;
  static constexpr double tie = 0x1p-17;
  static constexpr double underflow = 0x1p-116;
  static constexpr double largest = 0x1p+127;
};

}  // namespace synbasin::kernels
