// What every template takes as `M`: the model, which host/codegen/ writes for each study.
//   Scalar, Stepper                            float or double; see stepper.hpp
//   variables, constants, coordinates, pairs, outcomes, legs
//   fates, judged, autonomous, forced, divides
//   is_scaled                                  some variable has a unit or an origin: see `Scale` in plan.hpp
//   varies                                     some constants differ between members
//   role(i), is_species(i), is_angle(i), is_held(i), first(p), second(p)
//   scarce_groups, scarce_group(i)             from 1, of variables that vanish together; 0 for the others
//   inputs(coordinates, numbers, p, x)         a member's constants and start
//   rates(t, x, p, out)                        the right-hand side, for any Real
//   group_rates<Group>(t, x, p, taker)         the same for several vectors, handed to taker.take: see rk4.hpp
//   invasion(t, x, p, out)                     each species' growth rate while it is absent
//   tangent(t, x, p, out)                      the Jacobian times the vector that follows the state in x
//   jacobian(t, x, p, out)                     the entries that are not always zero, by rows
//   term_sizes(t, x, p, out)                   given each variable's size after the state in x: the sum of the sizes of
//                                              each rate's terms, and then the Jacobian's diagonal
//   forcing(coordinates, numbers, out)         the period of the forcing
//   keep_inputs(coordinates, numbers, out)     the `kept_inputs` that are tallied by fate
//   finds_only_equilibria                      it is judged without a matrix or a tangent: see fates/stillness.hpp
//   has_shock                                  members are displaced from an attractor: see fates/shock.hpp
// A part that needs more of it says so.
#pragma once

#include "kernels/contracts/record.hpp"
#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// What a path does between two nodes.
enum Motion : int {
  smooth_motion,    // it follows the dense output
  noisy_motion,     // it is a Brownian bridge
  iterated_motion,  // it stays at the first: the model is a map, and its `rates` are the change in one iteration
};

// What decides which parts a study uses. The host knows it before the model is written.
struct Features {
  int pairs = 0;
  int outcomes = 0;
  int measures = 0;
  int bands = 0;
  int surfaces = 0;
  int events = 0;
  int legs = 1;
  bool judged = false;
  bool finds_only_equilibria = false;
  bool forced = false;
  bool times_settling = false;
  bool has_scarce_variables = false;
  bool has_shock = false;
  bool adaptive = true;
  int motion = smooth_motion;
  int noises = 0;
  bool is_steered = false;

  [[nodiscard]] SB_INLINE constexpr bool has_all_detectors() const { return judged && !finds_only_equilibria; }
};

template <class M>
constexpr bool is_smooth = M::Stepper::motion == smooth_motion;

template <class M>
constexpr bool is_iterated = M::Stepper::motion == iterated_motion;

// It may return however scarce it gets, so it is measured against itself.
template <class M>
SB_INLINE constexpr bool may_be_scarce(int i) {
  return M::is_species(i) || (M::scarce_groups > 0 && M::scarce_group(i) != 0);
}

// Under this, such a variable acts on nothing, and only its logarithm matters.
template <class Scalar>
constexpr double scarce_level = sizeof(Scalar) == 8 ? 0x1p-700 : 0x1p-100;

// A group that is scarcer still is held at up to this many times that level: see observers/scarcity.hpp.
template <class Scalar>
constexpr double scarce_band = sizeof(Scalar) == 8 ? 0x1p150 : 0x1p30;

template <class M>
SB_INLINE bool is_out_of_sight(int i, double x) {
  using Scalar = typename M::Scalar;
  return M::is_species(i) ? x == 0 : may_be_scarce<M>(i) && fabs(x) <= scarce_level<Scalar> * scarce_band<Scalar>;
}

template <class M>
SB_INLINE constexpr bool has_angles() {
  bool any = false;
  for (int i = 0; i < M::variables; ++i) any = any || M::is_angle(i);
  return any;
}

template <class M>
SB_INLINE constexpr bool has_scarce_variables() {
  bool any = false;
  for (int i = 0; i < M::variables; ++i) any = any || may_be_scarce<M>(i);
  return any;
}

template <class M>
SB_INLINE constexpr Features features_of() {
  return {M::pairs,
          M::outcomes,
          M::measures,
          M::bands,
          M::surfaces,
          M::events,
          M::legs,
          M::judged,
          M::finds_only_equilibria,
          M::forced,
          M::times_settling,
          has_scarce_variables<M>(),
          M::has_shock,
          M::Stepper::adaptive,
          M::Stepper::motion,
          M::Stepper::noises,
          M::is_steered};
}

template <class M>
SB_INLINE constexpr RecordShape record_shape() {
  return {M::variables,
          M::fates ? M::variables : 0,
          M::pairs,
          M::outcomes,
          M::legs,
          M::remarks,
          M::kept_inputs,
          M::bands,
          M::finds_only_equilibria ? 0 : late_points};
}

// Of state that only a study with fates needs.
template <class M>
constexpr int judged_variables = M::judged ? M::variables : 1;

template <class M>
constexpr bool has_all_detectors = M::judged && !M::finds_only_equilibria;

// Of the matrices and the tangent that those need.
template <class M>
constexpr int dense_variables = has_all_detectors<M> ? M::variables : 1;

// The model's roles, as place.hpp reads them.
template <class M>
struct RolesOf {
  SB_INLINE int operator[](int i) const { return M::role(i); }
};

// The last of a sliding model's constants: the rate at which a slide is drawn back to its surface. It is 0 but in the
// test of an equilibrium.
template <class M>
constexpr int restoring_place = M::first_mode + M::surfaces + M::slides;

}  // namespace synbasin::kernels
