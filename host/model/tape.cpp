#include "host/model/tape.hpp"

#include "host/model/node_map.hpp"

namespace synbasin::host {

Tape::Tape(const Graph& graph, const Ids& roots) : data_(graph.data), values_(1), results_(roots.size()) {
  const Ids ids = graph.reachable(roots);
  NodeMap<int> places(ids, 0);
  for (const Id id : ids) {
    Node node = graph[id];
    for (Id& operand : node.operands) operand = places[operand];
    if (node.is_argument()) node = {Op::state, node.operands, static_cast<double>(graph.slot_of(node)), node.depends};
    places[id] = static_cast<int>(values_.size());
    if (node.op != Op::constant) (node.changes_in_flight() ? per_call_ : per_member_).push_back({node, values_.size()});
    values_.push_back(node.value);
  }
  for (const Id root : roots) roots_.push_back(places[root]);
}

void Tape::choose_member(std::span<const double> coordinates) { run(per_member_, 0, coordinates); }

const Numbers& Tape::operator()(double t, std::span<const double> state) {
  run(per_call_, t, state);
  for (std::size_t k = 0; k < roots_.size(); ++k) results_[k] = values_[roots_[k]];
  return results_;
}

void Tape::run(const std::vector<Instruction>& instructions, double t, std::span<const double> leaves) {
  for (const auto& [node, result] : instructions) {
    const double a = values_[node.operands[0]];
    const double b = values_[node.operands[1]];
    // The commonest operations skip the call.
    // clang-format off
    switch (node.op) {
      case Op::add: values_[result] = a + b; break;
      case Op::subtract: values_[result] = a - b; break;
      case Op::multiply: values_[result] = a * b; break;
      case Op::piece:
      case Op::entry: values_[result] = apply_to_data(data_->data(), node.op, a, b); break;
      case Op::time: values_[result] = t; break;
      case Op::state:
      case Op::coordinate: values_[result] = leaves[node.index()]; break;
      default: values_[result] = (node.changes_in_flight() ? apply : apply_as_kernel)(node.op, a, b, values_[node.operands[2]]);
    }
    // clang-format on
  }
}

Numbers evaluate(const Graph& graph, const Ids& roots, std::span<const double> coordinates) {
  Tape tape(graph, roots);
  tape.choose_member(coordinates);
  return tape();
}

}  // namespace synbasin::host
