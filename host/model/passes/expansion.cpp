#include "host/model/passes/expansion.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

// A sum is zero if it is this small beside the least of its terms, as 0.1 + 0.2 - 0.3 is. A term that is really there,
// however small beside the others, leaves more.
constexpr double cancelled = 1e-13;
constexpr double quad_rounding = 1e-29;
constexpr std::size_t most_members = 12;
constexpr std::size_t most_product_terms = 4096;
constexpr std::size_t most_work = 2'000'000;

Monomial multiply_monomials(const Monomial& a, const Monomial& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  std::map<int, int> powers(a.begin(), a.end());
  for (const auto& [atom, power] : b) powers[atom] += power;
  // Wrapping is no worry below this, and nothing real is of such a degree.
  for (auto& entry : powers) entry.second = std::clamp(entry.second, -1'000'000, 1'000'000);
  std::erase_if(powers, [](const auto& entry) { return entry.second == 0; });
  return {powers.begin(), powers.end()};
}

Sum combine_sums(Op op, const Sum& a, const Sum& b) {
  if (op == Op::multiply) return {a.value * b.value, a.least_term * b.least_term};
  if (op == Op::divide) return {a.value / b.value, a.least_term / std::abs(b.rounded())};
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  const Sum sum{a.value + b.value, std::min(a.least_term, b.least_term)};
  return std::abs(sum.rounded()) < std::max(cancelled * sum.least_term, quad_rounding * std::abs(a.rounded())) ? Sum{}
                                                                                                               : sum;
}

// Alike for coefficients that agree to about twelve digits.
std::uint64_t digest_of(const Coefficient& coefficient) {
  std::uint64_t digest = 0;
  for (const Sum& value : coefficient.values)
    digest = digest * 0x9E3779B97F4A7C15ULL + ((std::bit_cast<std::uint64_t>(value.rounded()) + 0x800) >> 12);
  return digest;
}

// -1 for an odd function, 1 for an even one, and else 0.
int parity_of(Op op) {
  constexpr std::array odd{Op::sin, Op::tan, Op::sinh, Op::tanh, Op::asin, Op::atan, Op::erf, Op::cbrt, Op::divide};
  if (op == Op::cos || op == Op::cosh || op == Op::fabs) return 1;
  return std::ranges::count(odd, op) > 0 ? -1 : 0;
}

}  // namespace

Expansion::Expansion(Graph& graph, const Specimens& specimens) : graph_(graph) {
  for (const Specimen& specimen : specimens) {
    if (members_.size() < most_members && std::ranges::count(members_, specimen.coordinates) == 0)
      members_.push_back(specimen.coordinates);
  }
}

bool Expansion::is_exhausted() const { return work_ > most_work || graph_.size() > limits::graph_nodes / 2; }

Id Expansion::expression_of(const Coefficient& coefficient) {
  return coefficient.expression != none ? coefficient.expression : graph_.constant(coefficient.values[0].rounded());
}

Coefficient Expansion::combine(Op op, const Coefficient& a, const Coefficient& b) {
  Coefficient result = a;
  bool varies = false;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    const double value = (result.values[k] = combine_sums(op, a.values[k], b.values[k])).rounded();
    varies = varies || !(std::abs(value - result.values[0].rounded()) <= cancelled * std::abs(value));
  }
  result.expression = varies && members_.size() > 1 ? graph_.make(op, expression_of(a), expression_of(b)) : none;
  return result;
}

void Expansion::add_multiple(Terms& sum, const Terms& terms, const Coefficient& factor, const Monomial& times) {
  for (const auto& [monomial, coefficient] : terms) {
    if (++work_; is_exhausted()) return;
    const Coefficient term = combine(Op::multiply, factor, coefficient);
    const auto [place, is_new] = sum.try_emplace(multiply_monomials(monomial, times), term);
    if (!is_new) place->second = combine(Op::add, place->second, term);
    if (std::ranges::all_of(place->second.values, &Sum::is_zero)) sum.erase(place);
  }
}

Terms Expansion::atom(const Key& key, int power) {
  return {{{{atoms_.try_emplace(key, static_cast<int>(atoms_.size())).first->second, power}}, number(1)}};
}

// sin(a - b) and sin(b - a) are one atom.
Terms Expansion::function(Op op, std::vector<Terms> arguments, int power) {
  const bool flips = parity_of(op) != 0 && !arguments[0].empty() && arguments[0].begin()->second.values[0].value < 0;
  Key key{op, {}};
  for (Terms& argument : arguments) {
    auto& digests = key.second.emplace_back();
    for (auto& [monomial, coefficient] : argument) {
      for (Sum& sum : coefficient.values) sum.value = flips ? -sum.value : sum.value;
      digests.emplace_back(monomial, digest_of(coefficient));
    }
  }
  Terms result = atom(key, power);
  result.begin()->second = number(flips ? parity_of(op) : 1);
  return result;
}

Terms Expansion::product(const Terms& a, const Terms& b) {
  if (std::min(a.size(), b.size()) > 1 && a.size() * b.size() > most_product_terms)
    return function(Op::multiply, {a, b});
  Terms result;
  for (const auto& [monomial, coefficient] : a) add_multiple(result, b, coefficient, monomial);
  return result;
}

Terms Expansion::operation(Op op, std::vector<Terms> operands) {
  Terms result;
  switch (op) {
    case Op::add:
    case Op::subtract:
      result = std::move(operands[0]);
      [[fallthrough]];
    case Op::negate:
      add_multiple(result, operands.back(), number(op == Op::add ? 1 : -1));
      return result;
    case Op::multiply:
      return product(operands[0], operands[1]);
    case Op::divide: {
      if (operands[1].size() != 1) return product(operands[0], function(op, {operands[1]}, -1));
      Monomial inverse = operands[1].begin()->first;
      for (auto& factor : inverse) factor.second = -factor.second;
      add_multiple(result, operands[0], combine(op, number(1), operands[1].begin()->second), inverse);
      return result;
    }
    case Op::select:
      add_multiple(operands[1], operands[2], number(-1));
      add_multiple(operands[2], product(function(op, {operands[0]}), operands[1]), number(1));
      return std::move(operands[2]);
    default:
      return function(op, std::move(operands));
  }
}

std::vector<Terms> Expansion::expand(const Ids& roots) {
  const auto is_fixed = [&](Id id) { return !graph_[id].changes_in_flight(); };
  const Ids nodes = graph_.reachable(roots, is_fixed);
  std::unordered_map<Id, std::pair<Terms, int>> known;  // with the uses that are still to come
  Ids fixed;
  for (const Id root : roots) ++known[root].second;
  for (const Id id : nodes) {
    if (is_fixed(id)) fixed.push_back(id);
    for (const Id operand : graph_[id].operands) known[operand].second += is_fixed(id) ? 0 : 1;
  }
  Tape tape(graph_, fixed);
  for (const Numbers& member : members_) {
    tape.choose_member(member);
    const Numbers& values = tape();
    for (std::size_t k = 0; k < fixed.size(); ++k) known[fixed[k]].first[{}].values.push_back(Sum::of(values[k]));
  }
  const auto take = [&](Id id) {
    return --known[id].second == 0 ? std::move(known[id].first) : Terms(known[id].first);
  };
  for (const Id id : nodes) {
    const Node node = graph_[id];
    Terms& terms = known[id].first;
    if (is_fixed(id)) {
      terms[{}].expression = node.op == Op::constant ? none : id;
      if (graph_.is(id, 0)) terms.clear();
      if (!std::isfinite(node.value)) terms = opaque(id);
    } else if (node.is_leaf() || is_exhausted()) {
      terms = opaque(id);
    } else {
      std::vector<Terms> operands;
      for (const Id operand : node.operands) {
        if (operand != none) operands.push_back(take(operand));
      }
      terms = operation(node.op, std::move(operands));
    }
  }
  std::vector<Terms> results(roots.size());
  std::ranges::transform(roots, results.begin(), take);
  return results;
}

}  // namespace synbasin::host
