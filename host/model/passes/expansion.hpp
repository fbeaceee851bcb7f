// Multiplies expressions out, so that terms which cancel are seen to.
#pragma once

#include <cmath>
#include <map>

#include "host/model/passes/specimens.hpp"

namespace synbasin::host {

#if defined(__SIZEOF_FLOAT128__)
__extension__ using Quad = __float128;
#else
using Quad = long double;
#endif

// A number in quadruple precision, so that a slow rate is not lost in its sum with a fast one.
struct Sum {
  Quad value = 0;
  double least_term = 0;  // in size

  static Sum of(double number) { return {number, std::abs(number)}; }
  [[nodiscard]] double rounded() const { return static_cast<double>(value); }
  [[nodiscard]] bool is_zero() const { return value == 0; }
};

// A factor that is fixed for each member. Its values at some members tell whether it is zero.
struct Coefficient {
  std::vector<Sum> values;
  Id expression = none;  // none if it is the same for all
};

// Pairs of an atom and its power, in order. An atom is a variable, or anything else that cannot be multiplied out.
using Monomial = std::vector<std::pair<int, int>>;
using Terms = std::map<Monomial, Coefficient>;

class Expansion {
 public:
  Expansion(Graph& graph, const Specimens& specimens);

  std::vector<Terms> expand(const Ids& roots);
  // The atom of a node that no other is compared with.
  Terms opaque(Id id) { return atom({Op::state, {{{{{id, 1}}, 0}}}}); }

  [[nodiscard]] Coefficient number(double value) const { return {std::vector(members_.size(), Sum::of(value))}; }
  Coefficient combine(Op op, const Coefficient& a, const Coefficient& b);
  Id expression_of(const Coefficient& coefficient);
  void add_multiple(Terms& sum, const Terms& terms, const Coefficient& factor, const Monomial& times = {});

  // Then its results mean nothing.
  [[nodiscard]] bool is_exhausted() const;

 private:
  using Key = std::pair<Op, std::vector<std::vector<std::pair<Monomial, std::uint64_t>>>>;

  Terms atom(const Key& key, int power = 1);
  Terms function(Op op, std::vector<Terms> arguments, int power = 1);
  Terms product(const Terms& a, const Terms& b);
  Terms operation(Op op, std::vector<Terms> operands);

  Graph& graph_;
  std::vector<Numbers> members_;
  std::map<Key, int> atoms_;
  std::size_t work_ = 0;
};

}  // namespace synbasin::host
