#include "host/model/passes/totals.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/calculus.hpp"
#include "host/model/passes/expansion.hpp"

namespace synbasin::host {
namespace {

constexpr double sum_rounding = 1e-14;  // of a sum of a few terms of about one

// Starts that are typed to nine digits lie on a plane.
constexpr double on_plane = 1e-8;

// A variable's own weight is carried along with its rate, under a monomial that sorts before all real ones.
Monomial weight_mark(int variable) { return {{-1 - variable, 1}}; }
bool is_weight_mark(const Monomial& monomial) { return !monomial.empty() && monomial[0].first < 0; }

// What changes each variable: its rate, and its jumps, each event's under an atom of its own.
std::vector<Terms> expand_changes(Model& model, Expansion& expansion) {
  Graph& graph = model.graph;
  std::vector<Terms> rows = expansion.expand(model.rates);
  for (int e = 0; e < std::ssize(model.events); ++e) {
    const Monomial mark = expansion.opaque(-2 - e).begin()->first;
    for (const auto& [target, value] : model.events[e].changes) {
      expansion.add_multiple(rows[target], expansion.expand({graph.subtract(value, graph.state(target))})[0],
                             expansion.number(1), mark);
    }
  }
  return rows;
}

// A term to eliminate by: if it can be, one that is the same for all members, and else one that is never zero.
std::optional<Monomial> choose_pivot_term(const Terms& row) {
  std::optional<std::pair<int, Monomial>> best;
  for (const auto& [monomial, coefficient] : row) {
    const int doubt =
        coefficient.expression == none ? 0 : (std::ranges::none_of(coefficient.values, &Sum::is_zero) ? 1 : 2);
    if (!is_weight_mark(monomial) && (!best || doubt < best->first)) best = {doubt, monomial};
  }
  return best ? std::optional(best->second) : std::nullopt;
}

class SumTester {
 public:
  SumTester(Model& model, const Specimens& specimens) : specimens_(specimens), rates_(model.graph, model.rates) {
    rates_.choose_member(specimens.back().coordinates);
    at_start_ = rates_(specimens.back().t, specimens.back().start);
  }

  bool is_invariant_and_repels(const std::vector<int>& group) {
    if (!balances(at_start_, group)) return false;
    bool repels = false;
    for (const Specimen& specimen : specimens_) {
      const double wanted = sum(specimen.start, group);
      if (!(wanted > 0) || std::ranges::any_of(group, [&](int i) { return specimen.start[i] < 0; })) return false;
      rates_.choose_member(specimen.coordinates);
      const auto rates_at = [&](double total) {
        Numbers x = specimen.state;
        for (const int i : group) x[i] *= total / sum(specimen.state, group);
        return rates_(specimen.t, x);
      };
      const Numbers on = rates_at(wanted);
      if (!balances(on, group)) return false;
      // A sum that is kept everywhere is a total already.
      const Numbers off = rates_at(1.01 * wanted);
      repels = repels || (!balances(off, group) && sum(off, group) > 0);
    }
    return repels;
  }

 private:
  static double sum(const Numbers& values, const std::vector<int>& group) {
    double total = 0;
    for (const int i : group) total += values[i];
    return total;
  }

  static bool balances(const Numbers& rates, const std::vector<int>& group) {
    double size = 0;
    for (const int i : group) size += std::abs(rates[i]);
    // All are zero, but for rounding, at a corner or at an equilibrium.
    return std::abs(sum(rates, group)) <= on_plane * size || size < sum_rounding;
  }

  const Specimens& specimens_;
  Tape rates_;
  Numbers at_start_;
};

Total hold_sum(Model& model, const std::vector<int>& group) {
  Graph& graph = model.graph;
  Total total{group.back(), {}};
  Id size = graph.constant(0);
  Id drift = size;
  for (const int i : group) {
    total.weights[i] = graph.constant(1);
    size = graph.add(size, graph.state(i));
    drift = graph.add(drift, model.rates[i]);
  }
  const Id excess = graph.divide(drift, size);
  for (const int i : group) model.rates[i] = graph.subtract(model.rates[i], graph.multiply(graph.state(i), excess));
  return total;
}

bool may_be_in_total(const Model& model, int i) {
  return !model.is_held(i) && !model.is_angle(i) && !model.is_ignored(i);
}

}  // namespace

std::vector<Total> find_totals(Model& model, const Specimens& specimens) {
  Expansion expansion(model.graph, specimens);
  std::vector<Terms> rows = expand_changes(model, expansion);
  std::vector<std::pair<Monomial, const Terms*>> basis;
  std::vector<Total> totals;
  for (int i = 0; i < model.size(); ++i) {
    const auto has_it = [&](const Total& total) { return total.weights.contains(i); };
    if (!may_be_in_total(model, i) || std::ranges::any_of(model.totals, has_it)) continue;
    Terms& row = rows[i];
    row[weight_mark(i)] = expansion.number(1);
    for (const auto& [term, earlier] : basis) {
      if (!row.contains(term)) continue;
      const Coefficient ratio = expansion.combine(Op::divide, row.at(term), earlier->at(term));
      expansion.add_multiple(row, *earlier, expansion.combine(Op::multiply, ratio, expansion.number(-1)));
    }
    if (const std::optional<Monomial> term = choose_pivot_term(row)) {
      basis.emplace_back(*term, &row);
      continue;
    }
    Total& total = totals.emplace_back(Total{i, {}});
    for (const auto& [mark, weight] : row) total.weights[-1 - mark[0].first] = expansion.expression_of(weight);
  }
  return expansion.is_exhausted() ? std::vector<Total>{} : totals;
}

std::vector<Total> hold_invariant_sums(Model& model, const Specimens& specimens) {
  SumTester tester(model, specimens);
  std::vector<bool> taken(model.size());
  for (const Event& event : model.events) {
    for (const auto& change : event.changes) taken[change.first] = true;
  }
  std::vector<Total> totals;
  // Shares are written one after another, or in turn with those of another population.
  for (const int stride : {1, 2, 3}) {
    for (int first = 0; first < model.size(); ++first) {
      std::vector<int> group;
      for (int i = first; i < model.size() && !taken[i] && may_be_in_total(model, i); i += stride) {
        group.push_back(i);
        if (group.size() < 2 || !tester.is_invariant_and_repels(group)) continue;
        totals.push_back(hold_sum(model, group));
        for (const int member : group) taken[member] = true;
        break;
      }
    }
  }
  return totals;
}

Id total_of(Graph& graph, const Total& total, const Ids& state, const Specimens& specimens) {
  Id sum = graph.constant(0);
  for (const auto& [i, weight] : total.weights) sum = graph.add(sum, graph.multiply(weight, state[i]));
  const Numbers values = try_at(graph, sum, specimens);
  for (const int coordinate : coordinates_of(graph, {sum})) {
    const Id usual = graph.constant(specimens.back().coordinates[coordinate]);
    const Id without = substitute(graph, {sum}, {{graph.coordinate(coordinate), usual}})[0];
    const auto agree = [](double one, double other) { return std::abs(one - other) <= sum_rounding * std::abs(one); };
    if (!std::ranges::equal(values, try_at(graph, without, specimens), agree)) continue;
    sum = without;
  }
  return sum;
}

}  // namespace synbasin::host
