// The values that events can give to parameters, as formulas of the inputs.
#pragma once

#include "host/model/model.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

// Without those that depend on the state or the time, and without parameters that no input moves.
HeldValues find_held_values(Model& model, const Ids& starts);

// Gives a state that was found at the coordinates `from` the held values that go with `to`.
Numbers with_held_values(const Model& model, const Numbers& state, const Numbers& from, const Numbers& to);

}  // namespace synbasin::host
