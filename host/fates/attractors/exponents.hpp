// Lyapunov exponents. Small deviations are carried by the study's own kernel, and so through its switches and events.
#pragma once

#include "host/equilibria/dynamics.hpp"
#include "host/fates/fate.hpp"

namespace synbasin::host {

// Fills in all the exponents of a torus or of chaos, with their errors. It needs the fate's `seeds`.
void measure_exponents(const Job& job, Fate& fate);

// Kaplan and Yorke's, from falling exponents.
double kaplan_yorke_dimension(const Numbers& exponents);

// Of the attractor that a member has reached, leaving out a cycle's zero. NaN if it has none, or if it contracts too
// fast to measure.
double largest_exponent(const Job& job, Dynamics& dynamics, const kernels::ConstRecord& record,
                        const Numbers& coordinates);

}  // namespace synbasin::host
