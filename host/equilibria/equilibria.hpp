// All of a model's equilibria at one set of parameters.
#pragma once

#include <optional>

#include "host/equilibria/spectrum.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

struct Equilibrium {
  Numbers state;  // empty for a set of survivors that has no solution at all
  std::vector<int> survivors;
  Spectrum spectrum;
  Numbers invasion;   // by variable; it has a meaning for absent species
  int dimension = 0;  // above 0, this is one point of a line or surface of equilibria
  bool feasible = true;
  Numbers weights;  // of a certificate of global stability, if one was found
  double margin = 0;

  // node, spiral, saddle or marginal; undefined where the rates have no slope
  [[nodiscard]] const char* type() const;
};

struct Equilibria {
  std::vector<Equilibrium> list;
  bool complete = false;  // every set of survivors was solved exactly
};

// The size of each variable's start, or 1.
Numbers typical_sizes(const Study& study, const Numbers& coordinates);

Equilibria find_equilibria(const Study& study, const Numbers& coordinates, bool with_infeasible);

}  // namespace synbasin::host
