// Communities whose per-capita rates are linear: x_i' = x_i (r_i + sum of a_ij x_j).
#pragma once

#include "host/equilibria/dynamics.hpp"

namespace synbasin::host {

struct Community {
  Vector r;
  Matrix a;
};

bool is_lotka_volterra(const Model& model);

// For a model that is, at the member that `dynamics` has chosen.
Community community_of(Dynamics& dynamics);

// Weights w for which V = sum of w_i (x_i - x*_i ln x_i) falls along every path with all species present.
struct Certificate {
  Numbers weights;
  double margin;  // the least eigenvalue of -(WA + A'W), scaled to a unit diagonal: above 0, and at most 1
};

// That every such path tends to the equilibrium `state`. Nothing means that none was found, and no more.
std::optional<Certificate> find_certificate(const Community& community, const Vector& state);

// Shares no code with the search: Cholesky's method in extended precision, and the signs of the growth rates.
bool verifies(const Community& community, const Vector& state, const Numbers& weights);

}  // namespace synbasin::host
