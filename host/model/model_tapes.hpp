// What the host evaluates of a model. To copy these is far quicker than to make them.
#pragma once

#include "host/model/model.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

struct ModelTapes {
  explicit ModelTapes(const Model& model)
      : rates(model.graph, model.lasting),
        terms(model.graph, model.term_sizes),
        jacobian(model.graph, model.jacobian_values()) {}

  Tape rates;
  Tape terms;
  Tape jacobian;
};

}  // namespace synbasin::host
