// What a model from another tool's file needs, and only its evaluated equations show.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

// Takes back what "*" has drawn of parameters that only serve as flags. Whether there were any.
bool spare_flags(Document& document, const Model& model, const std::vector<Input>& parameters);

}  // namespace synbasin::host
