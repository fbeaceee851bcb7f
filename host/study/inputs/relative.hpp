// Values that are drawn about a model's own: `around`, `factor` and "*".
#pragma once

#include "host/study/setting.hpp"

namespace synbasin::host {

bool is_relative(const Setting& value);

// If `value` is relative and does not say to what, it becomes so to the one that it replaces. It keeps that as `of`,
// so the study stands alone.
void inherit_centre(Setting& value, const Setting& replaced);

// Gives what "*" says to each plain number of the section that comes from a model, or else to its own.
// It leaves out those that `exact` lists, if there is such a list.
void apply_to_all(Setting& section, bool has_model, const Setting* exact, std::vector<std::string>& warnings);

void note_left_out(const std::vector<std::string>& names, std::string_view why, std::vector<std::string>& warnings);

}  // namespace synbasin::host
