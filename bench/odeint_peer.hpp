// The studies of configs/bench, written by hand for Boost.odeint's RK4 and OpenMP.
#pragma once

// C functions, so that bench/peers.py can call them too.
extern "C" {

// `name` is lorenz, predation or competition. Returns the mean of the first variable at the end.
double run_odeint(const char* name, long members, int steps, int threads);

// The Lorenz system at each rho, by RK4, or with no `steps` by Dormand and Prince's pair at `tolerance`.
void odeint_lorenz(const double* rho, double* ends, long members, int steps, double tolerance);
}
