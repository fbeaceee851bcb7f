// Points at which a pass can try an expression, where algebra would not tell.
#pragma once

#include "host/model/tape.hpp"

namespace synbasin::host {

struct Specimen {
  Numbers coordinates;
  double t;
  Numbers start;
  Numbers state;  // positive, and of about the size of the start
};

using Specimens = std::vector<Specimen>;

// Some for each of `members`. Always the same.
Specimens make_specimens(const Graph& graph, const Ids& starts, const std::vector<Numbers>& members, double t_start,
                         double t_end);

// At each specimen's state, or else at its start.
Numbers try_at(const Graph& graph, Id expression, const Specimens& specimens, bool at_start = false);

}  // namespace synbasin::host
