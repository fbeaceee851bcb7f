// Draws the noise of a block of steps, a vector at a time. It needs more of the model:
//   noises
//   noise_key(coordinates, numbers, out)   a draw of the member's own
//
// Each draw is a hash of that, of the noise's name and of the step's number, so nothing else can change it.
#pragma once

#include "kernels/contracts/path.hpp"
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

// For the two halves of a step at half the study's: they are the halves of one of `whole`, by the Brownian bridge.
template <class Wide>
SB_INLINE NormalPair<Wide> halves_of(const NormalPair<Wide>& whole, WordOf<Wide> key, WordOf<Wide> step) {
  const Wide own = (step & 1) == 0 ? whole.first : whole.second;
  const WordOf<Wide> bits = stream_at(~key, step);
  const Wide detail = normal_pair(bits, exponential_draw<Wide>(bits)).first;
  return {(own + detail) * 0.7071067811865476, (own - detail) * 0.7071067811865476};
}

template <class M>
struct Noise : Part {
  static constexpr u32 hooks = hook::create | hook::before_block;

  SB_INLINE static constexpr int needs(const Features& features) { return features.noises > 0 ? used : 0; }

  struct Kept {
    u64 noise_key;
  };

  SB_INLINE static void create(const Plan& plan, Member<M>& member) {
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    double draw = 0;
    member_coordinates(plan, member, coordinates);
    M::noise_key(coordinates, plan.numbers, &draw);
    member.noise_key = stream_at(bit_cast<u64>(draw), u64{0});
  }

  // Single precision takes the same draws as double.
  template <class Real, int Steps>
  SB_STEPS static void before_block(const Plan& plan, Path<M, Real, Steps>& path, const Member<M>* members, int offset,
                                    int steps) {
    using Wide = typename LaneTraits<Real>::Wide;
    constexpr int width = LaneTraits<Wide>::width;
    const u64 before = plan.noisy_steps_before == never ? 0 : plan.noisy_steps_before;
    for (int first = 0; first < LaneTraits<Real>::width; first += width) {
      u64 keys[width];
      u64 places[width];
      Wide is_on{};
      for (int lane = 0; lane < width; ++lane) {
        keys[lane] = members[first + lane].noise_key;
        places[lane] = before + members[first + lane].step + offset;
        put(is_on, lane, members[first + lane].is_noisy() ? 1 : 0);
      }
      const auto key = bit_cast<WordOf<Wide>>(keys);
      const auto place = bit_cast<WordOf<Wide>>(places);
      store(path.is_on, first, is_on);
      for (int j = 0; j < M::Stepper::noises; ++j) {
        const WordOf<Wide> own = stream_at(key, WordOf<Wide>{} + bit_cast<u64>(plan.numbers[plan.noise_names + j]));
        // In three passes, since a CPU cannot look far enough ahead to overlap whole draws.
        WordOf<Wide> bits[Steps];
        Wide exponentials[Steps];
        const int count = Steps == 1 ? 1 : steps;
        for (int k = 0; k < count; ++k) bits[k] = stream_at(own, (place + static_cast<u64>(k)) >> plan.noise_halvings);
        for (int k = 0; k < count; ++k) exponentials[k] = exponential_draw<Wide>(bits[k]);
        for (int k = 0; k < count; ++k) {
          NormalPair<Wide> pair = normal_pair(bits[k], exponentials[k]);
          if (plan.noise_halvings > 0) pair = halves_of(pair, own, place + static_cast<u64>(k));
          store(path.normals[k][0][j], first, pair.first * is_on);
          if constexpr (!is_iterated<M>) store(path.normals[k][1][j], first, pair.second * is_on);
        }
      }
      for (int k = 0; k < steps && M::pairs + M::measures > 0 && !is_iterated<M>; ++k)
        store(path.reach[k], first, exponential_draw<Wide>(stream_at(key, place + static_cast<u64>(k))) * is_on);
    }
  }

 private:
  template <class Real, class Wide>
  SB_INLINE static void store(Real& to, int first, Wide values) {
    if constexpr (sizeof(ScalarOf<Real>) == sizeof(double)) {
      to = values;
    } else {
      SB_UNROLL
      for (int lane = 0; lane < LaneTraits<Wide>::width; ++lane)
        put(to, first + lane, static_cast<float>(get(values, lane)));
    }
  }
};

}  // namespace synbasin::kernels
