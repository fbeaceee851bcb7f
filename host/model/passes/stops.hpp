// Impacts: events that turn a body back at a stop, and leave it where it is.
#pragma once

#include "host/model/model.hpp"
#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

// A bounce too low to matter becomes a halt. Behind the stop, the rates then push back along the line of the impacts,
// so the body slides on the surface of zero speed, which is to rest against the stop.
void rest_against_stops(Model& model, const Specimens& specimens, bool single);

}  // namespace synbasin::host
