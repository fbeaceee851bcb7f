#include "host/codegen/factorisation.hpp"

#include <algorithm>
#include <bit>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

// Written out, more products than this take too long to compile, and loops over a dense matrix take their place.
constexpr std::size_t most_written_products = 2000;

// A GPU thread has half a megabyte.
constexpr int most_dense_variables = 160;

// Few enough to be inlined at each stage.
constexpr std::size_t few_factors = 40;

using Entries = std::map<std::pair<int, int>, Id>;

// Gaussian elimination on the graph, down the diagonal in the order that fills in least (Markowitz).
class Elimination {
 public:
  Elimination(Graph& graph, Entries entries, int size) : graph_(graph), left_(std::move(entries)), size_(size) {}

  // False if it takes too many products.
  bool run() {
    sign = graph_.constant(1);
    std::string backward;
    for (int step = 0; step < size_; ++step) {
      const int k = choose_pivot();
      const Id pivot = left_.extract({k, k}).mapped();
      const Id inverse = graph_.divide(graph_.constant(1), pivot);
      sign = graph_.select(graph_.make(Op::less, pivot, graph_.constant(0)), graph_.negate(sign), sign);
      std::map<int, Id> row;
      std::map<int, Id> column;
      std::erase_if(left_, [&](const auto& entry) {
        const auto [i, j] = entry.first;
        if (i == k) row[j] = entry.second;
        if (j == k) column[i] = graph_.multiply(entry.second, inverse);
        return i == k || j == k;
      });
      products_ += row.size() * column.size();
      if (products_ > most_written_products) return false;
      for (const auto& [i, factor] : column) {
        solve += subtraction(i, factor, k);
        for (const auto& [j, above] : row) {
          Id& entry = left_.try_emplace({i, j}, graph_.constant(0)).first->second;
          entry = graph_.subtract(entry, graph_.multiply(factor, above));
        }
      }
      // Scaled first, so that the chain from one unknown to the next is one operation long.
      std::string back = fmt::format("    b[{}] *= factors[{}];\n", k, keep(inverse));
      for (const auto& [j, above] : row) back += subtraction(k, graph_.multiply(above, inverse), j);
      backward.insert(0, back);
    }
    solve += backward;
    return true;
  }

  Ids factors;
  Id sign = none;
  std::string solve;

 private:
  [[nodiscard]] int choose_pivot() const {
    std::vector<std::array<std::size_t, 2>> counts(size_);
    for (const auto& entry : left_) {
      ++counts[entry.first.first][0];
      ++counts[entry.first.second][1];
    }
    const auto fill = [](const std::array<std::size_t, 2>& count) {
      return count[0] == 0 ? SIZE_MAX : (count[0] - 1) * (count[1] - 1);
    };
    return static_cast<int>(std::ranges::min_element(counts, {}, fill) - counts.begin());
  }

  std::size_t keep(Id factor) {
    factors.push_back(factor);
    return factors.size() - 1;
  }

  std::string subtraction(int from, Id factor, int times) {
    return fmt::format("    b[{0}] = fma(-factors[{1}], b[{2}], b[{0}]);\n", from, keep(factor), times);
  }

  Graph& graph_;
  Entries left_;
  int size_;
  std::size_t products_ = 0;
};

}  // namespace

std::size_t add_factorisation(Writer& writer, bool with_time) {
  Graph& graph = writer.graph();
  const Stepped& stepped = writer.model().stepped;
  const int n = writer.model().size();
  if (writer.model().is_large()) return 0;
  Entries entries;
  for (int i = 0; i < n; ++i) entries[{i, i}] = graph.state(n);
  for (const auto& [row, column, value] : stepped.jacobian)
    entries[{row, column}] = graph.subtract(row == column ? graph.state(n) : graph.constant(0), value);

  Elimination elimination(graph, entries, n);
  const bool sparse = elimination.run();
  if (!sparse && n > most_dense_variables) return 0;
  const std::size_t count = sparse ? elimination.factors.size() : static_cast<std::size_t>(n) * n;
  // Room to spare, so that a term more in an equation seldom changes the model's shape.
  const std::size_t room = std::min(std::bit_ceil(std::max(count, few_factors)), static_cast<std::size_t>(n) * n);
  std::vector<Assignment> results;
  if (sparse) {
    results = into_array("out", elimination.factors);
    results.push_back({fmt::format("out[{}]", room), elimination.sign});
  }
  for (const auto& [place, value] : sparse ? Entries{} : entries)
    results.push_back({fmt::format("out[{}]", place.first * n + place.second), value});
  const Ids drifts = differentiate(graph, with_time ? stepped.rates : Ids{}, graph.time());
  for (std::size_t i = 0; i < drifts.size(); ++i) results.push_back({fmt::format("out[{}]", room + 1 + i), drifts[i]});
  std::string body = writer.statements(results);
  if (!sparse)
    body = "    for (int k = 0; k < factors; ++k) out[k] = Real{};\n" + body +
           "    out[factors] = factor_in_lanes<variables>(out);\n";
  writer.add(
      {"factor(Real t, const Real* x, const Real* p, Real* out)", body, ModelFunction::vectors, count > few_factors});
  writer.add({"solve(const Real* __restrict__ factors, Real* __restrict__ b)",
              sparse ? elimination.solve : "    solve_in_lanes<variables>(factors, b);\n", ModelFunction::vectors,
              count > few_factors});
  return room;
}

}  // namespace synbasin::host
