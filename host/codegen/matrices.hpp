// Finds the weighted sums that read much the same values, and so are the rows of a dense matrix.
#pragma once

#include "host/codegen/statements.hpp"

namespace synbasin::host {

struct DenseRows {
  Run rows;
  std::map<double, Operand> columns;  // the value that each multiplies

  // In blocks of so many rows, the last of them padded. Each block is column by column, with zeros for missing terms.
  [[nodiscard]] std::vector<double> weights(std::size_t block) const;
};

// Sorted by this, the rows of a matrix follow one another.
std::pair<Store, double> matrix_key(const Statement& one);

// Takes at least one row from the front of `sums`.
DenseRows take_matrix(Run& sums);

}  // namespace synbasin::host
