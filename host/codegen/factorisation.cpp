#include "host/codegen/factorisation.hpp"

#include <algorithm>
#include <bit>

#include "host/codegen/elimination_order.hpp"
#include "host/codegen/tabled.hpp"
#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

// Written out, more than this takes too long to compile, and loops over tables take its place.
constexpr std::size_t most_written_products = 2000;
constexpr int most_written_variables = 64;

// A vector of members then has 64 MB of factors.
constexpr std::size_t most_factor_entries = 1'000'000;

// Nodes of the graph that are visited in taking a large model's Jacobian, which is about a second's work. A term that
// all rates read, such as a mean field, makes it dense.
constexpr std::size_t most_visits = 20'000'000;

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
      products += row.size() * column.size();
      if (products > most_written_products) return false;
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
  std::size_t products = 0;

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
};

// Row by row, so that the work follows the entries. Nothing if there are too many.
std::optional<std::vector<JacobianEntry>> sparse_jacobian(Graph& graph, const Ids& rates) {
  std::vector<Ids> reads;
  std::size_t visits = 0;
  for (const Id rate : rates) {
    Ids& nodes = reads.emplace_back(graph.reachable({rate}, [&](Id id) { return !graph.depends(id, on_state); }));
    const std::size_t size = nodes.size();
    std::erase_if(nodes, [&](Id id) { return graph[id].op != Op::state; });
    if ((visits += size * nodes.size()) > most_visits) return std::nullopt;
  }
  std::vector<JacobianEntry> entries;
  for (int row = 0; row < std::ssize(rates); ++row) {
    for (const Id state : reads[row])
      entries.push_back({row, graph[state].index(), differentiate(graph, {rates[row]}, state)[0]});
  }
  return entries;
}

// The rates' derivatives in time follow the factors and their sign.
std::vector<Assignment> list_drifts(Writer& writer, bool with_time, std::size_t room) {
  Graph& graph = writer.graph();
  std::vector<Assignment> results;
  for (const Id drift : differentiate(graph, with_time ? writer.model().stepped.rates : Ids{}, graph.time()))
    results.push_back({fmt::format("out[{}]", room + 1 + results.size()), drift});
  return results;
}

void add_functions(Writer& writer, const std::string& factor, const std::string& solve, std::size_t count) {
  writer.add(
      {"factor(Real t, const Real* x, const Real* p, Real* out)", factor, ModelFunction::vectors, count > few_factors});
  writer.add({"solve(const Real* __restrict__ factors, Real* __restrict__ b)", solve, ModelFunction::vectors,
              count > few_factors});
}

Factorisation add_written_out(Writer& writer, const Elimination& elimination, bool with_time) {
  const std::size_t n = writer.model().size();
  const std::size_t count = elimination.factors.size();
  // Room to spare, so that a term more in an equation seldom changes the model's shape.
  const std::size_t room = std::min(std::bit_ceil(std::max(count, few_factors)), n * n);
  std::vector<Assignment> results = into_array("out", elimination.factors);
  results.push_back({fmt::format("out[{}]", room), elimination.sign});
  std::ranges::copy(list_drifts(writer, with_time, room), std::back_inserter(results));
  add_functions(writer, writer.statements(results), elimination.solve, count);
  return {room, static_cast<double>(elimination.products)};
}

Factorisation add_as_loops(Writer& writer, const Entries& entries, bool with_time) {
  const int n = writer.model().size();
  std::vector<std::pair<int, int>> given;
  for (const auto& entry : entries) given.push_back(entry.first);
  const std::optional<EliminationOrder> order = order_elimination(n, given, most_factor_entries);
  if (!order) return {};
  std::vector<Assignment> results = list_drifts(writer, with_time, order->entries);
  for (const auto& [place, value] : entries)
    results.push_back({fmt::format("out[{}]", order->places.at(place)), value});
  const std::string table = index_table("rows", order->table);
  writer.note_work(n);
  add_functions(writer,
                fmt::format("    for (int k = 0; k < factors; ++k) out[k] = Real{{}};\n    {{\n{}    }}\n{}"
                            "    out[factors] = factor_in_lanes<variables>(rows, out);\n",
                            writer.statements(results), table),
                table + "    solve_in_lanes<variables>(rows, factors, b);\n", order->entries);
  return {order->entries, order->products};
}

}  // namespace

Factorisation add_factorisation(Writer& writer, bool with_time) {
  Graph& graph = writer.graph();
  const Model& model = writer.model();
  const int n = model.size();
  const auto jacobian = model.is_large() ? sparse_jacobian(graph, model.stepped.rates) : model.stepped.jacobian;
  if (!jacobian) return {};
  Entries entries;
  for (int i = 0; i < n; ++i) entries[{i, i}] = graph.state(n);
  for (const auto& [row, column, value] : *jacobian)
    entries[{row, column}] = graph.subtract(row == column ? graph.state(n) : graph.constant(0), value);
  if (n <= most_written_variables) {
    if (Elimination elimination(graph, entries, n); elimination.run())
      return add_written_out(writer, elimination, with_time);
  }
  return add_as_loops(writer, entries, with_time);
}

}  // namespace synbasin::host
