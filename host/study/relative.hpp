// Values that are drawn about a model's own: `around`, `factor` and "*".
#pragma once

#include "host/study/setting.hpp"

namespace synbasin::host {

bool is_relative(const Setting& value);

// If `value` is relative and does not say to what, it becomes so to the one that it replaces. It keeps that as `of`,
// so the study stands alone.
void inherit_centre(Setting& value, const Setting& replaced);

// Gives what "*" says to each plain number of the section that comes from a model, or else to its own.
void apply_to_all(Setting& section, bool has_model, std::vector<std::string>& warnings);

}  // namespace synbasin::host
