// The study's `noise` and `calculus`, and what holds for noise in any kind of motion.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

class Scope;

// Before any name is worked out.
void declare_noise(Study& study, Scope& scope);

Ids noises_in(const Graph& graph, const Ids& roots);
Ids without_noise(Graph& graph, const Ids& roots);

// Chooses the kind of motion, and hands it the right sides as they were read.
void take_equations(Study& study, const Ids& right_sides, bool is_map);

// Once all else is read.
void complete_noise(Study& study);

}  // namespace synbasin::host
