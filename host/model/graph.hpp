// Expressions as a graph in which equal subexpressions are one node and constants are folded.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "kernels/math/functions.hpp"

namespace synbasin::host {

#define SB_NAME(name) name,
// clang-format off
enum class Op : std::uint8_t {
  constant, state, time, coordinate, mode, noise,
  tangent, increment, measure, duration,  // the arguments that a generated function takes after the state
  negate, add, subtract, multiply, divide,
  less, less_equal, equal,  // 1 or 0
  select,                   // the second operand where the first is not 0, else the third
  min, max, fabs, floor,
  piece,                    // of a curve of the data, at the first operand. The third is 1 if the curve jumps
  entry,                    // of such a piece: see kernels/math/data.hpp
  sqrt, wall_factor, gamma_quantile, beta_quantile, normal_quantile, SB_UNARY_FUNCTIONS(SB_NAME) SB_BINARY_FUNCTIONS(SB_NAME)
};
// clang-format on
#undef SB_NAME

// The function's name in kernels/, for every Op from `min` on.
std::string_view function_name(Op op);
// With the C library's functions, which nearly always round correctly.
double apply(Op op, double a, double b, double c);
// With the kernels' own, so that a member's inputs are the same bits on the host.
double apply_as_kernel(Op op, double a, double b, double c);

// Of an operation that `reads_data`.
double apply_to_data(const double* data, Op op, double a, double b);

// A node's index. Operands always come before their users.
using Id = int;
using Ids = std::vector<Id>;
constexpr Id none = -1;

// What an expression changes with. A `coordinate` is one direction in which members differ, and a `mode` is the side
// of a switch that a member is on.
enum Dependence : std::uint8_t { on_state = 1, on_time = 2, on_member = 4, on_mode = 8, on_noise = 16 };

struct Node {
  Op op = Op::constant;
  std::array<Id, 3> operands{none, none, none};
  double value = 0;  // of a constant; the index of a state or a coordinate
  std::uint8_t depends = 0;

  [[nodiscard]] int index() const { return static_cast<int>(value); }
  [[nodiscard]] bool is_leaf() const { return operands[0] == none; }
  [[nodiscard]] bool is_argument() const { return op >= Op::tangent && op <= Op::duration; }
  [[nodiscard]] bool changes_in_flight() const { return (depends & ~on_member) != 0; }
  [[nodiscard]] bool compares() const { return op >= Op::less && op <= Op::equal; }
  [[nodiscard]] bool is_stair() const { return op == Op::floor || op == Op::piece; }
  [[nodiscard]] bool reads_data() const { return op == Op::piece || op == Op::entry; }
  [[nodiscard]] bool is_kink() const { return op >= Op::min && op <= Op::fabs; }
};

class Graph {
 public:
  Id constant(double value) { return intern({Op::constant, {none, none, none}, value}); }
  Id state(int index) { return intern({Op::state, {none, none, none}, static_cast<double>(index), on_state}); }
  Id time() { return intern({Op::time, {none, none, none}, 0, on_time}); }
  Id coordinate(int index) {
    return intern({Op::coordinate, {none, none, none}, static_cast<double>(index), on_member});
  }
  Id mode(int index) { return intern({Op::mode, {none, none, none}, static_cast<double>(index), on_mode}); }
  // A noise, as the equations have it.
  Id noise(int index) { return intern({Op::noise, {none, none, none}, static_cast<double>(index), on_noise}); }
  // Number `index` of a function's further arguments: a tangent vector, the normal draws of a step, the values and
  // times of the measures, or a length of time.
  Id argument(Op kind, int index) { return intern({kind, {none, none, none}, static_cast<double>(index), on_state}); }
  Id make(Op op, Id a, Id b = none, Id c = none);

  Id add(Id a, Id b) { return make(Op::add, a, b); }
  Id subtract(Id a, Id b) { return make(Op::subtract, a, b); }
  Id multiply(Id a, Id b) { return make(Op::multiply, a, b); }
  Id divide(Id a, Id b) { return make(Op::divide, a, b); }
  // These drop no 0 or 1, so that the code of a range has one form whatever its ends are.
  Id add_as_written(Id a, Id b) { return make_as_written(Op::add, a, b); }
  Id multiply_as_written(Id a, Id b) { return make_as_written(Op::multiply, a, b); }
  Id negate(Id a) { return make(Op::negate, a); }
  Id select(Id condition, Id yes, Id no) { return make(Op::select, condition, yes, no); }

  // By value, since making a node moves the others.
  Node operator[](Id id) const { return nodes_[id]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] std::optional<double> value_of(Id id) const;
  [[nodiscard]] bool is(Id id, double value) const { return value_of(id) == value; }

  [[nodiscard]] bool depends(Id id, int on) const { return (nodes_[id].depends & on) != 0; }
  [[nodiscard]] bool any_depends(const Ids& ids, int on) const;

  // The nodes that `roots` need, operands first. It does not look beneath a node for which `is_given` holds.
  [[nodiscard]] Ids reachable(const Ids& roots, const std::function<bool(Id)>& is_given = {}) const;

  // Rebuilds `roots` from the leaves up. `change` sees each old node with its new operands, and may replace it.
  Ids rewrite(const Ids& roots, const std::function<Id(Id, const Node&)>& change);

  // Where a state or an argument lies in the array that a generated function, or a Tape, is given.
  [[nodiscard]] int slot_of(const Node& leaf) const { return leaf.index() + (leaf.is_argument() ? variables : 0); }

  int variables = 0;                                // of the model, once all are known
  std::shared_ptr<const std::vector<double>> data;  // if the study has any

 private:
  struct Hash {
    std::size_t operator()(const Node& node) const;
  };
  struct Same {
    bool operator()(const Node& one, const Node& other) const;
  };

  Id intern(const Node& node);
  Id make_as_written(Op op, Id a, Id b, Id c = none);
  Id simplify(Op op, Id a, Id b, Id c);
  Id simplify_product(Id a, Id b);
  Id simplify_power(Id base, double exponent);

  std::vector<Node> nodes_;
  std::unordered_map<Node, Id, Hash, Same> ids_;
};

}  // namespace synbasin::host
