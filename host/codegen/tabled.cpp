#include "host/codegen/tabled.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

namespace synbasin::host {
namespace {

// Where an operand is, or a result goes.
enum class Store { nowhere, work, literal, state, constant, mode, coordinate, time, out };

struct Place {
  Store store = Store::nowhere;
  int index = 0;
};

// A copy has the operation `constant`. A sum with three operands is of the product of its first two.
struct Operation {
  Op op;
  std::array<Id, 3> operands;
  bool product_first = false;
  Id result = none;
  int out = -1;
  int height = 0;  // the longest chain of operations that waits for it
};

class LoopWriter {
 public:
  LoopWriter(const Graph& graph, const Ids& constants, bool fuse) : graph_(graph), fuse_(fuse) {
    for (const Id id : constants) given_.emplace(id, static_cast<int>(given_.size()));
  }

  std::string write(const std::vector<Assignment>& assignments, int& work) {
    list_operations(assignments);
    // Each comes as late as it can, which keeps few values alive. Those that are alike then follow one another.
    std::ranges::stable_sort(operations_, {},
                             [&](const Operation& one) { return std::pair(-one.height, form_of(one)); });
    std::size_t count = 0;
    for (auto from = operations_.begin(); from != operations_.end(); ++count) {
      const auto to =
          std::find_if(from, operations_.end(), [&](const Operation& one) { return form_of(one) != form_of(*from); });
      add_run({from, to});
      from = to;
    }
    constexpr std::size_t least_saving = 6;
    // A compiler would take minutes over more, written out.
    constexpr std::size_t most_written_out = 20'000;
    if (count * least_saving > operations_.size() && operations_.size() < most_written_out) return "";
    work = std::max(work, slots_ + 1);
    const bool is_wide = largest_index_ > 0xFFFF;
    return fmt::format(
        "    static const double literals[] = {{{}0}};\n    static const {} places[] = {}\"{}\";\n"
        "    const double* literal = literals;\n    const auto* at = places;\n    SB_LOCAL(w, Real[{}]);\n"
        "    SB_ROLLED for (int run = 0; run < {}; ++run) {{\n      const int form = *at++, count = *at++;\n"
        "      switch (form) {{\n{}      }}\n    }}\n",
        literals_, is_wide ? "char32_t" : "char16_t", is_wide ? "U" : "u", places_, slots_ + 1, count, cases_);
  }

 private:
  [[nodiscard]] bool is_computed(Id id) const { return id != none && !graph_[id].is_leaf() && !given_.contains(id); }

  [[nodiscard]] Operation operation_of(Id id) const {
    const Node node = graph_[id];
    for (const int k : {1, 0}) {
      const Id product = node.operands[k];
      if (fuse_ && (node.op == Op::add || node.op == Op::subtract) && is_computed(product) &&
          graph_[product].op == Op::multiply)
        return {node.op, {graph_[product].operands[0], graph_[product].operands[1], node.operands[1 - k]}, k == 0, id};
    }
    return {node.op, node.operands, false, id};
  }

  void list_operations(const std::vector<Assignment>& assignments) {
    std::map<Id, std::vector<int>> outs;
    std::map<Id, int> heights;
    for (const Assignment& assignment : assignments) {
      outs[assignment.value].push_back(std::atoi(&assignment.target[assignment.target.find('[') + 1]));
      heights[assignment.value] = 0;
    }
    const auto add = [&](Operation operation, int height) {
      operation.height = height;
      for (const Id operand : operation.operands) {
        if (!is_computed(operand)) continue;
        ++uses_[operand];
        heights[operand] = std::max(heights[operand], height + 1);
      }
      operations_.push_back(operation);
    };
    // From the last node down, so each is met after all that use it.
    while (!heights.empty()) {
      const Id id = heights.rbegin()->first;
      const bool goes_straight_out = is_computed(id) && !uses_.contains(id) && outs[id].size() == 1;
      for (const int out : goes_straight_out ? std::vector<int>{} : outs[id])
        add({Op::constant, {id, none, none}, false, none, out}, 0);
      const int height = heights.extract(id).mapped();
      if (!is_computed(id)) continue;
      Operation operation = operation_of(id);
      operation.out = goes_straight_out ? outs[id][0] : -1;
      add(operation, height);
    }
  }

  [[nodiscard]] Place place_of(Id id) const {
    if (id == none) return {};
    if (given_.contains(id)) return {Store::constant, given_.at(id)};
    const Node node = graph_[id];
    if (node.op == Op::constant) return {std::isfinite(node.value) ? Store::literal : Store::nowhere, 0};
    if (node.op == Op::coordinate) return {Store::coordinate, node.index()};
    if (node.is_leaf())
      return {node.op == Op::state ? Store::state : (node.op == Op::mode ? Store::mode : Store::time), node.index()};
    return {Store::work, slot_of_.contains(id) ? slot_of_.at(id) : 0};
  }

  // Operations of one form differ only in their tables. A number that is not finite is part of the form.
  [[nodiscard]] std::array<int, 6> form_of(const Operation& one) const {
    const auto kind = [&](Id id) {
      return place_of(id).store == Store::nowhere ? -2 - id : static_cast<int>(place_of(id).store);
    };
    return {static_cast<int>(one.op), one.product_first ? 1 : 0, one.out >= 0 ? 1 : 0,
            kind(one.operands[0]),    kind(one.operands[1]),     kind(one.operands[2])};
  }

  static std::string formula_of(const Operation& one, const std::array<std::string, 3>& x) {
    const char* minus = one.op == Op::subtract ? "-" : "";
    if (one.op == Op::constant) return x[0];
    if ((one.op == Op::add || one.op == Op::subtract) && one.operands[2] != none)
      return fmt::format("fma({}{}, {}, {}{})", one.product_first ? "" : minus, x[0], x[1],
                         one.product_first ? minus : "", x[2]);
    return spell_operation(one.op, x[0], x[1], x[2]);
  }

  void add_index(int index) {
    largest_index_ = std::max(largest_index_, index);
    places_ += fmt::format("\\x{:x}", index);
  }

  void add_to_tables(const Operation& one) {
    for (const Id operand : one.operands) {
      const Place place = place_of(operand);
      if (place.store == Store::literal) literals_ += fmt::format("{:a},", graph_[operand].value);
      if (place.store != Store::nowhere && place.store != Store::literal && place.store != Store::time)
        add_index(place.index);
    }
    for (const Id operand : one.operands) {
      if (is_computed(operand) && --uses_.at(operand) == 0) free_slots_.push_back(slot_of_.at(operand));
    }
    if (one.out >= 0) return add_index(one.out);
    if (free_slots_.empty()) free_slots_.push_back(slots_++);
    add_index(slot_of_[one.result] = free_slots_.back());
    free_slots_.pop_back();
  }

  // Each form has one loop, however many runs it has: a compiler takes long over each.
  void add_run(std::span<const Operation> run) {
    const auto [form, is_new] = forms_.try_emplace(form_of(run[0]), forms_.size());
    if (is_new) cases_ += fmt::format("        case {}: {} break;\n", form->second, write_loop(run[0]));
    add_index(form->second);
    add_index(static_cast<int>(run.size()));
    for (const Operation& one : run) add_to_tables(one);
  }

  [[nodiscard]] std::string write_loop(const Operation& one) const {
    static const std::map<Store, const char*> spellings{{Store::work, "w[at[{}]]"},
                                                        {Store::state, "x[at[{}]]"},
                                                        {Store::constant, "p[at[{}]]"},
                                                        {Store::coordinate, "coordinates[at[{}]]"},
                                                        {Store::mode, "p[first_mode + at[{}]]"}};
    std::array<std::string, 3> operands;
    int indices = 0;
    int literals = 0;
    for (int k = 0; k < 3 && one.operands[k] != none; ++k) {
      const Store store = place_of(one.operands[k]).store;
      if (spellings.contains(store)) {
        operands[k] = fmt::format(fmt::runtime(spellings.at(store)), indices++);
      } else if (store == Store::literal) {
        operands[k] = fmt::format("splat<Real>(literal[{}])", literals++);
      } else {
        operands[k] = store == Store::time ? "t" : spell_number(graph_[one.operands[k]].value);
      }
    }
    return fmt::format("SB_ROLLED for (int k = 0; k < count; ++k, at += {}, literal += {}) {}[at[{}]] = {};",
                       indices + 1, literals, one.out >= 0 ? "out" : "w", indices, formula_of(one, operands));
  }

  const Graph& graph_;
  bool fuse_;
  std::unordered_map<Id, int> given_;
  std::vector<Operation> operations_;
  std::unordered_map<Id, int> uses_;
  std::unordered_map<Id, int> slot_of_;
  std::vector<int> free_slots_;
  int slots_ = 0;
  int largest_index_ = 0;
  std::map<std::array<int, 6>, int> forms_;
  std::string cases_;
  std::string literals_;
  std::string places_;
};

}  // namespace

std::string emit_as_loops(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants,
                          bool fuse, int& work) {
  return LoopWriter(graph, constants, fuse).write(assignments, work);
}

}  // namespace synbasin::host
