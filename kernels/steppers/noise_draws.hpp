// The companion of a stepper that takes equal steps with noise: it draws a block's noise, a vector at a time. It needs
// more of the model:
//   noises
//   noise_key(coordinates, numbers, out)   a draw of the member's own
//
// Each draw is a hash of that, of the noise's name and of the step's number, so nothing else can change it.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/math/random.hpp"

namespace synbasin::kernels {

template <class M>
SB_INLINE u64 noise_key_of(const Plan& plan, const Member<M>& member) {
  SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
  double draw = 0;
  member_coordinates(plan, member, coordinates);
  M::noise_key(coordinates, plan.numbers, &draw);
  return stream_at(bit_cast<u64>(draw), u64{0});
}

template <class Word>
SB_INLINE Word key_of_noise(const Plan& plan, Word member_key, int j) {
  return stream_at(member_key, Word{} + bit_cast<u64>(plan.numbers[plan.noise_names + j]));
}

// Those that a probe has already taken.
SB_INLINE u64 noisy_steps_before(const Plan& plan) {
  return plan.noisy_steps_before == never ? 0 : plan.noisy_steps_before;
}

template <class M>
struct NoiseDraws : Part {
  static constexpr u32 hooks = hook::create | hook::before_block;

  SB_INLINE static constexpr int needs(const Features& features) { return features.noises > 0 ? used : 0; }

  struct Kept {
    u64 noise_key;
  };

  SB_INLINE static void create(const Plan& plan, Member<M>& member) { member.noise_key = noise_key_of(plan, member); }

  template <class Real, int Steps>
  SB_STEPS static void before_block(const Plan& plan, Path<M, Real, Steps>& path, const Member<M>* members, int offset,
                                    int steps) {
    using Wide = typename LaneTraits<Real>::Wide;
    constexpr int width = LaneTraits<Wide>::width;
    for (int first = 0; first < LaneTraits<Real>::width; first += width) {
      u64 keys[width];
      u64 places[width];
      Wide is_on{};
      for (int lane = 0; lane < width; ++lane) {
        keys[lane] = members[first + lane].noise_key;
        places[lane] = noisy_steps_before(plan) + members[first + lane].step + offset;
        put(is_on, lane, members[first + lane].is_noisy() ? 1 : 0);
      }
      const auto key = bit_cast<WordOf<Wide>>(keys);
      const auto place = bit_cast<WordOf<Wide>>(places);
      store_wide(path.is_on, first, is_on);
      for (int j = 0; j < M::Stepper::noises; ++j) {
        const WordOf<Wide> own = key_of_noise(plan, key, j);
        // In three passes, since a CPU cannot look far enough ahead to overlap whole draws.
        WordOf<Wide> bits[Steps];
        Wide exponentials[Steps];
        const int count = Steps == 1 ? 1 : steps;
        for (int k = 0; k < count; ++k) bits[k] = stream_at(own, (place + static_cast<u64>(k)) >> plan.noise_halvings);
        for (int k = 0; k < count; ++k) exponentials[k] = exponential_draw<Wide>(bits[k]);
        for (int k = 0; k < count; ++k) {
          NormalPair<Wide> pair = normal_pair(bits[k], exponentials[k]);
          if (plan.noise_halvings > 0) {
            const WordOf<Wide> step = place + static_cast<u64>(k);
            pair = halves_of<Wide>((step & 1) == 0 ? pair.first : pair.second, stream_at(~own, step));
          }
          store_wide(path.normals[k][0][j], first, pair.first * is_on);
          if constexpr (!is_iterated<M>) store_wide(path.normals[k][1][j], first, pair.second * is_on);
        }
      }
      for (int k = 0; k < steps && M::pairs + M::measures > 0 && !is_iterated<M>; ++k)
        store_wide(path.exponential[k], first,
                   exponential_draw<Wide>(stream_at(key, place + static_cast<u64>(k))) * is_on);
    }
  }
};

}  // namespace synbasin::kernels
