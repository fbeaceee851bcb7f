// A few words for each attractor, that tell it from the others of its kind.
#pragma once

#include "host/fates/fate.hpp"
#include "host/model/model.hpp"

namespace synbasin::host {

// By fate. Empty for one that has no like, and for all but the largest few of very many.
std::vector<std::string> tell_apart(const Model& model, const std::vector<Fate>& fates);

// Such as "chaotic", "2 loops", or for a forcing or a map "period-2".
std::string name_regime(const Model& model, const Fate& fate);

}  // namespace synbasin::host
