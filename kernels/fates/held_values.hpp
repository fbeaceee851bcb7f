// A parameter that an event sets is held as a variable. If its value is a formula of the inputs, it moves with them.
#pragma once

#include "kernels/contracts/record.hpp"

namespace synbasin::kernels {

// A held value is rounded to the study's precision each time that it is set.
constexpr double held_rounding = 1e-6;

// Formula k belongs to variable `owner(k)`, and is `before[k]` at the inputs that gave `known`. A variable takes from
// `after` the value of the last formula that fits it.
template <class Owner, class Number>
SB_INLINE void carry_held_values(int formulas, Owner owner, const double* before, const double* after,
                                 const double* known, Number* x) {
  for (int k = 0; k < formulas; ++k) {
    if (fabs(known[owner(k)] - before[k]) <= held_rounding * fabs(before[k]))
      x[owner(k)] = static_cast<Number>(after[k]);
  }
}

}  // namespace synbasin::kernels
