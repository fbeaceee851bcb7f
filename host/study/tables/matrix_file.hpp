// A vector or a matrix in a CSV file, matched to its indices by label.
#pragma once

#include "host/model/notation.hpp"
#include "host/model/tape.hpp"
#include "host/study/tables/sheet.hpp"

namespace synbasin::host {

// The labels that files have given to ranges that are only counted. The first file sets their order.
using AdoptedLabels = std::map<const IndexRange*, std::vector<std::string>>;

struct LabelledCells {
  std::vector<Fields> rows;             // the cells for numbers
  std::vector<std::string> row_labels;  // either may be empty
  std::vector<std::string> column_labels;
};

// The first column of text labels the rows, and any other is left out.
LabelledCells take_labels(Sheet& sheet);

// `text` is already decoded. The last index runs fastest.
Numbers read_matrix(std::string_view text, const std::string& file, const Shape& shape, AdoptedLabels& adopted,
                    std::vector<std::string>& warnings);

}  // namespace synbasin::host
