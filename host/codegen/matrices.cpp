#include "host/codegen/matrices.hpp"

namespace synbasin::host {
namespace {

// A term of a matrix costs under a quarter of one that stands alone, so zeros may be this share of it.
constexpr double most_padding = 0.6;

}  // namespace

std::vector<double> DenseRows::weights(std::size_t block) const {
  std::vector<double> all((rows.size() + block - 1) / block * block * columns.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::vector<Operand>& operands = rows[row].operands;
    std::size_t term = 1;
    for (std::size_t place = row / block * block * columns.size() + row % block;
         const auto& [column, value] : columns) {
      if (term < operands.size() && operands[term + 1].value == column) {
        all[place] = operands[term].value;
        term += 2;
      }
      place += block;
    }
  }
  return all;
}

std::pair<Store, double> matrix_key(const Statement& one) {
  if (one.form != weighted_sum) return {};
  return {one.operands.back().store, one.operands.back().value};
}

DenseRows take_matrix(Run& sums) {
  DenseRows matrix;
  std::size_t rows = 0;
  for (std::size_t terms = 0; rows < sums.size(); ++rows) {
    const std::vector<Operand>& operands = sums[rows].operands;
    bool fits = sums[rows].height == sums[0].height && operands[2].store == sums[0].operands[2].store;
    std::size_t columns = matrix.columns.size();
    for (std::size_t k = 2; k < operands.size(); k += 2) {
      const auto known = matrix.columns.find(operands[k].value);
      columns += known == matrix.columns.end() ? 1 : 0;
      fits = fits && (known == matrix.columns.end() || known->second.index == operands[k].index);
    }
    terms += operands.size() / 2;
    if (!fits || static_cast<double>(terms) < (1 - most_padding) * static_cast<double>(columns * (rows + 1))) break;
    for (std::size_t k = 2; k < operands.size(); k += 2) matrix.columns.emplace(operands[k].value, operands[k]);
  }
  matrix.rows = sums.first(rows);
  sums = sums.subspan(rows);
  return matrix;
}

}  // namespace synbasin::host
