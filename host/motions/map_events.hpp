// The events of a map. Each acts on the state that an iteration has given, if its trigger has risen in that iteration.
#pragma once

#include "host/model/model.hpp"

namespace synbasin::host {

// `next` is the state after one iteration without them.
Ids with_events(Model& model, const Ids& next);

}  // namespace synbasin::host
