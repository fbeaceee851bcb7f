// A vector or a matrix in a CSV file, matched to its indices by label.
#pragma once

#include "host/model/notation.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

// The labels that files have given to ranges that are only counted. The first file sets their order.
using AdoptedLabels = std::map<const IndexRange*, std::vector<std::string>>;

// `text` is already decoded. The last index runs fastest.
Numbers read_matrix(std::string_view text, const std::string& file, const Shape& shape, AdoptedLabels& adopted,
                    std::vector<std::string>& warnings);

}  // namespace synbasin::host
