// What has to be run before a study itself can be.
#pragma once

#include "host/study/study.hpp"
#include "host/support/control.hpp"

namespace synbasin::host {

// The study as it is to be run, if that differs: with its home before a shock, or with a step for its noise.
std::optional<Study> make_ready(const Study& study, Control& control);

}  // namespace synbasin::host
