// An explicit method, and Rosenbrock's for a member while it is stiff.
//
// Each member decides between windows, from its own steps alone. A vector that holds both kinds takes both steps. Where
// the factors are dear, a member first bears with its stiffness for `Patience` windows, since most end within those.
// An implicit step then costs about so many explicit ones, and the member turns back unless it covers as much time.
#pragma once

#include "kernels/steppers/rosenbrock.hpp"
#include "kernels/steppers/stiffness.hpp"

namespace synbasin::kernels {

template <class M, class Explicit, int Patience>
struct Automatic : Stepper {
  static constexpr bool adaptive = true;
  static constexpr int degree = Explicit::degree;
  static constexpr bool breaks_slopes = true;
  static constexpr bool handles_stiffness = true;
  static constexpr bool takes_long_steps = true;

  template <int Group, class Real, int Steps>
  SB_INLINE static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                  Trial<M, Real>* trials) {
    Bits stiff = 0;
    Bits others = 0;
    SB_EACH_VECTOR {
      const Bits moving = lanes[g].live & less(Real{}, trials[g].h);
      stiff |= moving & stiff_lanes(lanes[g]);
      others |= moving & ~stiff_lanes(lanes[g]);
    }
    if constexpr (is_scalar<Real> && Group == 1) {
      // A thread takes one kind of step, and has no registers for both.
      if (stiff != 0) return Rosenbrock<M>::template try_steps<Group>(lanes, paths, k, trials);
      return Explicit::template try_steps<Group>(lanes, paths, k, trials);
    }
    SB_LOCAL(implicit, Trial<M, Real>[Group]);
    SB_EACH_VECTOR implicit[g].h = trials[g].h;
    if (stiff == 0 || others != 0) Explicit::template try_steps<Group>(lanes, paths, k, trials);
    if (stiff == 0) return;
    Rosenbrock<M>::template try_steps<Group>(lanes, paths, k, implicit);
    for (int g = 0; g < Group; ++g) {
      const auto chosen = (others != 0 ? lanes[g].control.stiff : splat<Real>(1)) > Real{};
      const Trial<M, Real>& from = implicit[g];
      Trial<M, Real>& to = trials[g];
      const auto take = [&](Real& value, const Real& other) SB_LAMBDA { value = chosen ? other : value; };
      take(to.h, from.h);
      take(to.error, from.error);
      take(to.next_h, from.next_h);
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) {
        take(to.x[i], from.x[i]);
        take(to.departure[i], from.departure[i]);
        take(to.arrival[i], from.arrival[i]);
        for (int j = 0; j < degree - 3 && paths[g].keeps_tails(); ++j) take(to.tail[j][i], from.tail[j][i]);
      }
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    SB_LOCAL(implicit, Real[M::variables]);
    for (int i = 0; i < M::variables; ++i) implicit[i] = v[i];
    if ((lanes.live & stiff_lanes(lanes)) != 0) Rosenbrock<M>::carry_tangent(lanes, path, k, implicit);
    if ((lanes.live & ~stiff_lanes(lanes)) != 0) Explicit::carry_tangent(lanes, path, k, v);
    for (int i = 0; i < M::variables; ++i) v[i] = lanes.control.stiff > Real{} ? implicit[i] : v[i];
  }

  SB_INLINE static void review(Member<M>& member) {
    // An explicit step is limited by stability well before that ends. An implicit one costs several of them.
    auto& control = member.scalar.control;
    const double share_of_limit = control.stiff > 0 ? max(Patience, 1) : 0.5;
    const bool is_stiff = has_rate_above<8>(member, share_of_limit * Explicit::stability_limit / control.h);
    // It counts those windows down from 0.
    control.stiff = !is_stiff ? 0 : (control.stiff > 0 || control.stiff <= -Patience ? 1 : control.stiff - 1);
    if (control.stiff > 0) member.whole_record().was_stiff() = 1;
  }

 private:
  template <class Real>
  SB_INLINE static Bits stiff_lanes(const Lanes<M, Real>& lanes) {
    return less(Real{}, lanes.control.stiff);
  }
};

}  // namespace synbasin::kernels
