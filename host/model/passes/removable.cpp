#include "host/model/passes/removable.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/model/calculus.hpp"

namespace synbasin::host {
namespace {

constexpr double same_factor = 1e-11;  // two forms of one expression agree to this, in spite of rounding

// Within this of zero, so many terms of each series are exact to rounding.
constexpr double series_range = 0.25;
constexpr int series_terms = 12;

// Longer products are left alone, since a graph can make them exponentially long.
constexpr std::size_t most_factors = 32;

// The factors of a product, above its line and below it.
struct Fraction {
  std::array<Ids, 2> sides;
  bool negative = false;

  void take(const Graph& graph, Id id, int side) {
    const Node node = graph[id];
    const bool opens =
        node.changes_in_flight() && sides[0].size() + sides[1].size() < most_factors && ++opened < 4 * most_factors;
    if (opens && (node.op == Op::multiply || node.op == Op::divide)) {
      take(graph, node.operands[0], side);
      take(graph, node.operands[1], node.op == Op::divide ? 1 - side : side);
    } else if (opens && node.op == Op::negate) {
      negative = !negative;
      take(graph, node.operands[0], side);
    } else {
      sides[side].push_back(id);
    }
  }

  Id build(Graph& graph) const {
    std::array<Id, 2> products{graph.constant(negative ? -1 : 1), graph.constant(1)};
    for (const int side : {0, 1}) {
      for (const Id factor : sides[side]) products[side] = graph.multiply(products[side], factor);
    }
    return graph.divide(products[0], products[1]);
  }

  std::size_t opened = 0;
};

// A factor that is `sign` times a function of `argument`, which vanishes with it.
struct Vanishing {
  Op function;
  Id argument;
  int sign = 1;
};

std::optional<Vanishing> as_vanishing(const Graph& graph, Id id) {
  const Node node = graph[id];
  const auto [a, b, unused] = node.operands;
  if (!node.changes_in_flight()) return std::nullopt;
  if (node.op == Op::expm1 || node.op == Op::sin || node.op == Op::sinh) return Vanishing{node.op, a};
  if (node.op != Op::add && node.op != Op::subtract) return std::nullopt;
  const double one = node.op == Op::add ? -1 : 1;
  if (graph[a].op == Op::exp && graph.is(b, one)) return Vanishing{Op::expm1, graph[a].operands[0]};
  if (graph[b].op == Op::exp && graph.is(a, one))
    return Vanishing{Op::expm1, graph[b].operands[0], node.op == Op::add ? 1 : -1};
  return std::nullopt;
}

// The function over its argument.
Id quotient_of(Graph& graph, const Vanishing& vanishing) {
  const Id x = vanishing.argument;
  const bool odd = vanishing.function != Op::expm1;
  const Id power = odd ? graph.multiply(x, x) : x;
  Id series = graph.constant(0);
  for (int k = odd ? series_terms / 2 : series_terms; k >= 0; --k) {
    const double sign = vanishing.function == Op::sin && k % 2 == 1 ? -1 : 1;
    series = graph.add(graph.multiply(series, power), graph.constant(sign / std::tgamma((odd ? 2 * k : k) + 2)));
  }
  // No comparison, since this is no jump.
  const Id far = graph.make(Op::max, graph.constant(0),
                            graph.subtract(graph.multiply(x, x), graph.constant(series_range * series_range)));
  return graph.select(far, graph.divide(graph.make(vanishing.function, x), x), series);
}

// `factor` over `argument`, if that is fixed.
Id fixed_ratio(Graph& graph, Id factor, Id argument, const Specimens& specimens) {
  if (factor == argument) return graph.constant(1);
  for (const Id leaf : graph.reachable({argument})) {
    if (!graph[leaf].is_leaf() || !graph[leaf].changes_in_flight()) continue;
    const Ids slopes = differentiate(graph, {factor, argument}, leaf);
    const Id ratio = graph.divide(slopes[0], slopes[1]);
    if (graph[ratio].changes_in_flight() || graph.is(ratio, 0)) return none;
    const Numbers found = try_at(graph, graph.divide(graph.multiply(ratio, argument), factor), specimens);
    return std::ranges::all_of(found, [](double one) { return std::abs(one - 1) < same_factor; }) ? ratio : none;
  }
  return none;
}

Id fill(Graph& graph, Id product, const Specimens& specimens) {
  Fraction fraction;
  fraction.take(graph, product, 0);
  for (const int side : {0, 1}) {
    for (Id& factor : fraction.sides[side]) {
      const std::optional<Vanishing> vanishing = as_vanishing(graph, factor);
      if (!vanishing) continue;
      for (Id& other : fraction.sides[1 - side]) {
        const Id ratio =
            graph[other].changes_in_flight() ? fixed_ratio(graph, other, vanishing->argument, specimens) : none;
        if (ratio == none) continue;
        other = graph.multiply(graph.constant(vanishing->sign), ratio);
        factor = quotient_of(graph, *vanishing);
        return fraction.build(graph);
      }
    }
  }
  return none;
}

bool is_power(const Graph& graph, Id id) {
  return (graph[id].op == Op::pow || graph[id].op == Op::sqrt) && graph.depends(graph[id].operands[0], on_state) &&
         (graph[id].op == Op::sqrt || !graph[graph[id].operands[1]].changes_in_flight());
}

// The product with one power of `base` in place of several, if one of them would be infinite where that is 0.
Id gather(Graph& graph, Id product, Id base, const Specimens& specimens) {
  Fraction fraction;
  fraction.take(graph, product, 0);
  Id total = graph.constant(0);
  int count = 0;
  bool has_pole = false;
  for (const int side : {0, 1}) {
    std::erase_if(fraction.sides[side], [&](Id factor) {
      if (factor != base && !(is_power(graph, factor) && graph[factor].operands[0] == base)) return false;
      const Id own = factor == base ? graph.constant(1)
                                    : (graph[factor].op == Op::sqrt ? graph.constant(0.5) : graph[factor].operands[1]);
      const Id exponent = side == 0 ? own : graph.negate(own);
      has_pole =
          has_pole || std::ranges::any_of(try_at(graph, exponent, specimens), [](double value) { return value < 0; });
      total = graph.add(total, exponent);
      ++count;
      return true;
    });
  }
  if (count < 2 || !has_pole) return none;
  fraction.sides[0].push_back(graph.make(Op::pow, base, total));
  return fraction.build(graph);
}

bool is_sum_of_squares(const Graph& graph, Id id) {
  const auto [a, b, unused] = graph[id].operands;
  const auto is_part = [&](Id part) {
    const Node& node = graph[part];
    return (node.op == Op::multiply && node.operands[0] == node.operands[1]) || is_sum_of_squares(graph, part);
  };
  return graph[id].op == Op::add && is_part(b) && is_part(a);
}

// Offers `change` each product that holds a suspect factor, from the innermost out.
template <class Test, class Change>
Ids rewrite_products(Graph& graph, const Ids& roots, Test is_suspect, Change change) {
  std::set<Id> suspects;  // such factors, and the products that hold one
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    const bool multiplies = node.op == Op::multiply || node.op == Op::divide || node.op == Op::negate;
    const auto [a, b, unused] = graph[id].operands;
    if (is_suspect(graph, id) || (multiplies && (suspects.contains(a) || suspects.contains(b)))) suspects.insert(id);
    if (!multiplies || !suspects.contains(id)) return none;
    return change(graph.make(node.op, node.operands[0], node.operands[1]));
  });
}

}  // namespace

Ids keep_radii_above_zero(Graph& graph, const Ids& roots, double least_square) {
  std::set<Id> radii;
  for (const Id id : graph.reachable(roots)) {
    if (graph[id].op != Op::divide) continue;
    Fraction fraction;
    fraction.take(graph, graph[id].operands[1], 0);
    for (const Id factor : fraction.sides[0]) {
      if (graph[factor].op == Op::sqrt && graph.depends(factor, on_state) &&
          is_sum_of_squares(graph, graph[factor].operands[0]))
        radii.insert(factor);
    }
  }
  return graph.rewrite(roots, [&](Id id, const Node& node) {
    return radii.contains(id) ? graph.make(Op::sqrt, graph.add(node.operands[0], graph.constant(least_square))) : none;
  });
}

Ids gather_powers(Graph& graph, const Ids& roots, const Specimens& specimens) {
  return rewrite_products(graph, roots, is_power, [&](Id product) {
    Fraction fraction;
    fraction.take(graph, product, 0);
    for (const Ids& side : fraction.sides) {
      for (const Id factor : side) {
        const Id gathered =
            is_power(graph, factor) ? gather(graph, product, graph[factor].operands[0], specimens) : none;
        if (gathered != none) product = gathered;
      }
    }
    return product;
  });
}

Ids fill_removable_singularities(Graph& graph, const Ids& roots, const Specimens& specimens) {
  return rewrite_products(graph, roots, as_vanishing, [&](Id product) { return fill(graph, product, specimens); });
}

}  // namespace synbasin::host
