// The companion of a stepper that takes equal steps with noise: it draws a block's noise, a vector at a time. It needs
// more of the model:
//   noises, is_steered
//   noise_key(coordinates, numbers, out)   a draw of the member's own
//
// Each draw is a hash of that, of the noise's name and of the step's number, so nothing else can change it.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/steppers/steering.hpp"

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

// What a companion keeps of a member's noise.
template <class M>
struct NoiseSource {
  u64 noise_key;
  SteeredNoise<M::is_steered ? at_least_one(M::Stepper::noises) : 1> steered;
};

template <class M>
SB_INLINE void open_noise(const Plan& plan, Member<M>& member) {
  member.noise_key = noise_key_of(plan, member);
  if constexpr (M::is_steered) member.steered.begin(plan.steering, member.index);
}

template <class M>
struct NoiseDraws : Part {
  static constexpr Hooks hooks = hook::create | hook::before_block | hook::before_step;
  // A branch may begin at any step, so steered members take one at a time.
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.noises > 0 ? used | (features.is_steered ? cut_need : 0) : 0;
  }

  struct Kept : NoiseSource<M> {};

  SB_INLINE static void create(const Plan& plan, Member<M>& member) { open_noise(plan, member); }

  template <class Real, int Steps>
  SB_STEPS static void before_block(const Plan& plan, Path<M, Real, Steps>& path, Member<M>* members, int offset,
                                    int steps) {
    draw(plan, path, members, steps, [&](int /*lane*/) SB_LAMBDA { return offset; });
  }

  // For members that have clocks of their own.
  template <class Real, int Steps>
  SB_INLINE static void before_step(const Plan& plan, const Lanes<M, Real>& lanes, Path<M, Real, Steps>& path,
                                    int /*k*/, Member<M>* members) {
    draw(plan, path, members, 1, [&](int lane) SB_LAMBDA {
      return has_lane(lanes.live, lane) ? static_cast<int>(get(lanes.control.tries, lane)) : -1;
    });
  }

 private:
  // `offset_of(lane)` is the first step's place in its window, or -1 for a lane with no member.
  template <class Real, int Steps, class OffsetOf>
  SB_INLINE static void draw(const Plan& plan, Path<M, Real, Steps>& path, Member<M>* members, int steps,
                             OffsetOf offset_of) {
    using Wide = typename LaneTraits<Real>::Wide;
    constexpr int width = LaneTraits<Wide>::width;
    for (int first = 0; first < LaneTraits<Real>::width; first += width) {
      u64 keys[width];
      u64 places[width];
      Wide is_on{};
      for (int lane = 0; lane < width; ++lane) {
        Member<M>& member = members[first + lane];
        const bool is_noisy = member.is_noisy() && offset_of(first + lane) >= 0;
        places[lane] = noisy_steps_before(plan) + member.step + offset_of(first + lane);
        if (M::is_steered && is_noisy) member.steered.move_to(plan.steering, places[lane], member.noise_key);
        keys[lane] = member.noise_key;
        put(is_on, lane, is_noisy ? 1 : 0);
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
          for (int lane = 0; lane < width && M::is_steered; ++lane) {
            if (get(is_on, lane) > 0)
              put(pair.first, lane, members[first + lane].steered.steer(plan.steering, j, get(pair.first, lane)));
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
