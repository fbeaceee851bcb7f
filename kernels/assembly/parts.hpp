// The parts that run a member: see contracts/part.hpp and contracts/stepper.hpp.
#pragma once

#include "kernels/fates/aperiodic.hpp"
#include "kernels/fates/capture.hpp"
#include "kernels/fates/continuation.hpp"
#include "kernels/fates/cycle.hpp"
#include "kernels/fates/equilibrium.hpp"
#include "kernels/fates/iterates.hpp"
#include "kernels/fates/shock.hpp"
#include "kernels/fates/stillness.hpp"
#include "kernels/fates/transients.hpp"
#include "kernels/observers/bands.hpp"
#include "kernels/observers/dynkin.hpp"
#include "kernels/observers/health.hpp"
#include "kernels/observers/path_measures.hpp"
#include "kernels/observers/reversals.hpp"
#include "kernels/observers/scarcity.hpp"
#include "kernels/observers/settling.hpp"
#include "kernels/observers/tracing.hpp"
#include "kernels/steppers/automatic.hpp"
#include "kernels/steppers/halving.hpp"
#include "kernels/steppers/iteration.hpp"
#include "kernels/steppers/rk4.hpp"
#include "kernels/steppers/rosenbrock.hpp"
#include "kernels/steppers/splitting.hpp"
#include "kernels/steppers/taylor.hpp"
#include "kernels/steppers/tsit5.hpp"
#include "kernels/switches/switches.hpp"

namespace synbasin::kernels {

// In any order.
template <class M>
using AllParts = PartList<M, typename M::Stepper::Companion, Aperiodic<M>, Bands<M>, Capture<M>, Continuation<M>,
                          Cycle<M>, Dynkin<M>, Equilibrium<M>, Health<M>, Iterates<M>, PathMeasures<M>, Reversals<M>,
                          Scarcity<M>, Settling<M>, Shock<M>, Stillness<M>, Switches<M>, Tracing<M>, Transients<M>>;

template <class M>
struct PartsOf {
  using List = AllParts<M>;
};

// Stands in for a model that is not written yet.
struct NoModel {
  using Scalar = double;
  using Stepper = Tsit5<NoModel>;
  static constexpr int variables = 1, measures = 0, arrays = 0;
  static constexpr bool is_steered = false;
};

// For the host, which writes only the functions that are needed.
SB_INLINE constexpr int needs_of(const Features& features) { return Parts<NoModel>::needs(features); }

}  // namespace synbasin::kernels
