// The equilibrium from which all members of a large study are shocked, and how near to it a return is certain.
// docs/networks.md gives the reasoning. No step of it needs a matrix.
#pragma once

#include "host/study/study.hpp"
#include "host/support/control.hpp"

namespace synbasin::host {

// The study as it is to be run, if that differs. With a common home, its starts are displaced from there, and its last
// outcome says whether a state has returned. If there is no stable equilibrium, the detectors are to judge each member.
std::optional<Study> settle_before_shock(const Study& study, Control& control);

}  // namespace synbasin::host
