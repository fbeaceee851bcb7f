#include "host/model/passes/term_sizes.hpp"

#include <algorithm>
#include <unordered_map>

#include "host/model/calculus.hpp"

namespace synbasin::host {

// A running error bound of first order (Wilkinson). It counts each term once, and not each operation on it.
Ids term_sizes(Graph& g, const Ids& roots, const Ids& sizes) {
  std::unordered_map<Id, Id> known;
  const auto is_exact = [&](Id id) { return !g.depends(id, on_state | on_time); };
  const auto magnitude = [&](Id id) { return g.make(Op::fabs, id); };
  const auto size = [&](Id id) { return is_exact(id) ? magnitude(id) : known.at(id); };
  const auto carried = [&](Id factor, Id id) {
    return is_exact(id) ? g.constant(0) : g.multiply(magnitude(factor), known.at(id));
  };
  const auto size_of = [&](Id id, const Node& node) {
    const auto [a, b, c] = node.operands;
    // clang-format off
    switch (node.op) {
      case Op::state: return sizes[node.index()];
      case Op::negate: case Op::fabs: return size(a);
      case Op::add: case Op::subtract: return g.add(size(a), size(b));
      case Op::multiply: return g.add(carried(b, a), carried(a, b));
      case Op::divide: return g.divide(g.add(size(a), carried(id, b)), magnitude(b));
      case Op::select: return g.select(a, size(b), size(c));
      case Op::min: case Op::max: return g.select(g.subtract(id, a), size(b), size(a));
      case Op::time: case Op::less: case Op::less_equal: case Op::equal: case Op::floor: return magnitude(id);
      default: break;
    }
    // clang-format on
    Id sum = magnitude(id);
    for (int k = 0; k < 2 && node.operands[k] != none; ++k) {
      if (!is_exact(node.operands[k])) sum = g.add(sum, carried(partial(g, id, k, Cusps::finite), node.operands[k]));
    }
    return sum;
  };
  for (const Id id : g.reachable(roots, is_exact)) {
    if (!is_exact(id)) known[id] = size_of(id, g[id]);
  }
  Ids results(roots.size());
  std::ranges::transform(roots, results.begin(), size);
  return results;
}

}  // namespace synbasin::host
