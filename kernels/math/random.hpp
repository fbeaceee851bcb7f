// Random numbers that are hashes of a key and a place, a vector at a time.
#pragma once

#include "kernels/math/functions.hpp"

namespace synbasin::kernels {

template <class Wide>
using WordOf = typename LaneTraits<Wide>::Word;

// SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's thirteenth mixer.
template <class Word>
SB_INLINE Word stream_at(Word key, Word place) {
  Word z = key + place * 0x9E3779B97F4A7C15ULL;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
  z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
  return z ^ z >> 31;
}

// Between 1 and 2, from the top `Count` bits.
template <class Wide, int Count>
SB_INLINE Wide one_to_two(WordOf<Wide> bits) {
  return bit_cast<Wide>(bits >> (64 - Count) << (52 - Count) | (0x3FFULL << 52 | 1ULL << (51 - Count)));
}

template <class Wide>
SB_INLINE Wide exponential_draw(WordOf<Wide> bits) {
  return -elementary::log(one_to_two<Wide, 40>(bits) - 1.0);
}

template <class Wide>
struct NormalPair {
  Wide first;
  Wide second;
};

// By Box and Muller's method. Their radius has 40 bits and so reaches 7.5, and their angle has the other 24. A quarter
// of that angle needs no reduction, and Taylor's series gives its sine and cosine to 2e-9.
template <class Wide>
SB_INLINE NormalPair<Wide> normal_pair(WordOf<Wide> bits, Wide exponential) {
  const Wide radius = sqrt(2.0 * exponential);
  const Wide a = (one_to_two<Wide, 24>(bits << 40) - 1.5) * 1.5707963267948966;
  const Wide s = a * a;
  const auto step = [&](Wide rest, double term) SB_LAMBDA { return fma(rest, s, splat<Wide>(term)); };
  const Wide sine = a * step(step(step(step(splat<Wide>(1.0 / 362880), -1.0 / 5040), 1.0 / 120), -1.0 / 6), 1);
  const Wide cosine =
      step(step(step(step(step(splat<Wide>(-1.0 / 3628800), 1.0 / 40320), -1.0 / 720), 1.0 / 24), -0.5), 1);
  const Wide half_sine = 2.0 * sine * cosine;
  const Wide half_cosine = fma(-2.0 * sine, sine, splat<Wide>(1));
  return {radius * fma(-2.0 * half_sine, half_sine, splat<Wide>(1)), radius * (2.0 * half_sine * half_cosine)};
}

template <class Wide>
SB_INLINE NormalPair<Wide> normal_pair(WordOf<Wide> bits) {
  return normal_pair(bits, exponential_draw<Wide>(bits));
}

// The Brownian bridge: the normal draws of an interval's two halves, given its own and the `bits` of its detail.
template <class Wide>
SB_INLINE NormalPair<Wide> halves_of(Wide whole, WordOf<Wide> bits) {
  const Wide detail = normal_pair<Wide>(bits).first;
  return {(whole + detail) * 0.7071067811865476, (whole - detail) * 0.7071067811865476};
}

// Draws are made in double precision, so that single precision takes the same ones. These move a `Wide` to and from
// the lanes of a `Real` that begin at `first`.
template <class Real, class Wide>
SB_INLINE void store_wide(Real& to, int first, Wide values) {
  if constexpr (sizeof(ScalarOf<Real>) == sizeof(double)) {
    to = values;
  } else {
    SB_UNROLL
    for (int lane = 0; lane < LaneTraits<Wide>::width; ++lane)
      put(to, first + lane, static_cast<float>(get(values, lane)));
  }
}

template <class Real, class Wide = typename LaneTraits<Real>::Wide>
SB_INLINE Wide load_wide(const Real& from, int first) {
  if constexpr (sizeof(Real) == sizeof(Wide) && sizeof(ScalarOf<Real>) == sizeof(double)) {
    return from;
  } else {
    Wide values{};
    SB_UNROLL
    for (int lane = 0; lane < LaneTraits<Wide>::width; ++lane) put(values, lane, get(from, first + lane));
    return values;
  }
}

}  // namespace synbasin::kernels
