// The study's `noise` and `calculus`.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

class Scope;

// Before any name is worked out.
void declare_noise(Study& study, Scope& scope);

// From the right sides as they were read, fills the model's rates, and its noise or its next state.
void separate_motion(Study& study, const Ids& right_sides, bool is_map);

// Once all else is read. Rejects what noise or a map does not go with.
void complete_noise(Study& study);

// The least time between two switches in the strength of a noise. A step sees that strength only at its ends.
double shortest_spell_of_noise(const Study& study);

}  // namespace synbasin::host
