#include "host/codegen/tabled.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "host/codegen/matrices.hpp"
#include "kernels/math/matrix_product.hpp"

namespace synbasin::host {
namespace {

// Loops are slower to run, so they must save the compiler this many statements each.
constexpr std::size_t least_saving = 6;
// A compiler would take minutes over more, written out.
constexpr std::size_t most_written_out = 20'000;

// Takes from the front of `rest` all that have the first one's key.
template <class Key>
Run take_while_same(Run& rest, Key key) {
  const auto end = std::ranges::find_if(rest, [&](const Statement& one) { return key(one) != key(rest[0]); });
  const Run taken(rest.begin(), end);
  rest = rest.subspan(taken.size());
  return taken;
}

class LoopWriter {
 public:
  explicit LoopWriter(Statements statements) : all_(std::move(statements)) {}

  Loops write(int& work) {
    // Each comes as late as it can, which keeps few values alive. Those that are alike then follow one another.
    std::ranges::stable_sort(
        all_.list, {}, [](const Statement& one) { return std::tuple(-one.height, kind_of(one), matrix_key(one)); });
    std::size_t stretches = 0;
    for (Run rest = all_.list; !rest.empty(); ++stretches) {
      add_runs(take_while_same(rest, kind_of));
    }
    if (stretches * least_saving > all_.operations && all_.operations < most_written_out) return {};
    work = std::max(work, slots_ + 1);
    return {fmt::format(
                "    static const double literals[] = {{{}0}};\n{}"
                "    const double* literal = literals;\n    const auto* at = places;\n    SB_LOCAL(work, Real[{}]);\n"
                "    Real* const w = work;\n    SB_ROLLED for (int run = 0; run < {}; ++run) {{\n"
                "      const int form = at[0] / 2, count = at[1];\n      [[maybe_unused]] const bool is_wide = at[0] % "
                "2 != 0;\n      at += 2;\n"
                "      switch (form) {{\n{}      }}\n    }}\n",
                literals_, index_table("places", places_), slots_ + 1, runs_, cases_),
            wide_operands_ > narrow_operands_};
  }

 private:
  // Statements of one kind differ only in their tables.
  static std::pair<int, bool> kind_of(const Statement& one) { return {one.form, one.out >= 0}; }

  // Those of one height are independent, and are a wide run if there are enough. The others must keep their order.
  void add_runs(Run alike) {
    if (alike[0].form == weighted_sum) return add_matrices(alike);
    Run narrow = alike.first(0);
    while (!alike.empty()) {
      const Run level = take_while_same(alike, [](const Statement& one) { return one.height; });
      const bool is_wide = std::ssize(level) >= kernels::fewest_shared_passes;
      if (!is_wide) narrow = {level.begin() - std::ssize(narrow), level.end()};
      if (is_wide || alike.empty()) add_run(std::exchange(narrow, alike.first(0)), false);
      if (is_wide) add_run(level, true);
    }
  }

  // Each kind has one loop, however many runs it has: a compiler takes long over each.
  void begin_run(std::pair<int, bool> kind, const std::function<std::string()>& loop, Run run, bool is_wide) {
    const auto [known, is_new] = kinds_.try_emplace(kind, kinds_.size());
    if (is_new) cases_ += fmt::format("        case {}: {} break;\n", known->second, loop());
    places_.insert(places_.end(), {2 * known->second + (is_wide ? 1 : 0), static_cast<int>(run.size())});
    ++runs_;
    for (const Statement& one : run) (is_wide ? wide_operands_ : narrow_operands_) += one.operands.size();
  }

  void add_matrices(Run sums) {
    while (!sums.empty()) {
      const DenseRows matrix = take_matrix(sums);
      const bool is_of_work = matrix.columns.begin()->second.store == Store::work;
      begin_run(
          {weighted_sum, is_of_work},
          [&] { return fmt::format("add_matrix(count, at, literal, {}, w);", is_of_work ? "w" : "x"); }, matrix.rows,
          std::ssize(matrix.rows) >= kernels::fewest_shared_passes);
      places_.push_back(static_cast<int>(matrix.columns.size()));
      for (const auto& [column, value] : matrix.columns)
        places_.push_back(is_of_work ? slot_of_.at(value.index) : value.index);
      for (const double weight : matrix.weights(kernels::rows_at_once)) literals_ += fmt::format("{:a},", weight);
      for (const Statement& row : matrix.rows) {
        const int start = slot_of_.at(row.operands[0].index);
        places_.insert(places_.end(), {start, slot_of_[row.result] = take_slot()});
        for (const Operand& operand : row.operands) {
          if (operand.store == Store::work && --all_.uses.at(operand.index) == 0)
            spent_slots_.push_back(slot_of_.at(operand.index));
        }
      }
      release_slots();
    }
  }

  void add_run(Run run, bool is_wide) {
    if (run.empty()) return;
    begin_run(
        kind_of(run[0]), [&] { return write_loop(run[0]); }, run, is_wide);
    reads_.clear();
    for (const Statement& one : is_wide ? run : Run{}) {
      for (const Operand& operand : one.operands) reads_[operand.index] += operand.store == Store::work ? 1 : 0;
    }
    for (const Statement& one : run) {
      add_to_tables(one);
      if (!is_wide) release_slots();
    }
    release_slots();
  }

  // A statement may write over a value that it alone reads. Any other slot stays taken until `release_slots`.
  void add_to_tables(const Statement& one) {
    int own_slot = -1;
    for (const Operand& operand : one.operands) {
      if (operand.store == Store::literal) {
        literals_ += fmt::format("{:a},", operand.value);
        continue;
      }
      places_.push_back(operand.store == Store::work ? slot_of_.at(operand.index) : operand.index);
      if (operand.store != Store::work || --all_.uses.at(operand.index) > 0) continue;
      if (own_slot < 0 && one.out < 0 && reads_[operand.index] <= 1) {
        own_slot = places_.back();
      } else {
        spent_slots_.push_back(places_.back());
      }
    }
    if (one.out >= 0) return places_.push_back(one.out);
    places_.push_back(slot_of_[one.result] = own_slot < 0 ? take_slot() : own_slot);
  }

  int take_slot() {
    if (free_slots_.empty()) return slots_++;
    const int slot = free_slots_.back();
    free_slots_.pop_back();
    return slot;
  }

  void release_slots() {
    free_slots_.insert(free_slots_.end(), spent_slots_.begin(), spent_slots_.end());
    spent_slots_.clear();
  }

  [[nodiscard]] std::string write_loop(const Statement& one) const {
    static const std::map<Store, const char*> spellings{{Store::work, "w[at[{}]]"},
                                                        {Store::state, "x[at[{}]]"},
                                                        {Store::constant, "p[at[{}]]"},
                                                        {Store::coordinate, "coordinates[at[{}]]"},
                                                        {Store::mode, "p[first_mode + at[{}]]"},
                                                        {Store::literal, "splat<Real>(literal[{}])"}};
    std::string text = all_.forms[one.form];
    int indices = 0;
    int literals = 0;
    for (const Operand& operand : one.operands) {
      int& count = operand.store == Store::literal ? literals : indices;
      text.replace(text.find(operand_mark), 2, fmt::format(fmt::runtime(spellings.at(operand.store)), count++));
    }
    return fmt::format("SB_RUN({}, {}, {}[at[{}]] = {});", indices + 1, literals, one.out >= 0 ? "out" : "w", indices,
                       text);
  }

  Statements all_;
  std::unordered_map<Id, int> slot_of_;
  std::vector<int> free_slots_;
  std::vector<int> spent_slots_;
  std::unordered_map<Id, int> reads_;  // of each value, in a wide run
  int slots_ = 0;
  int runs_ = 0;
  std::size_t wide_operands_ = 0;
  std::size_t narrow_operands_ = 0;
  std::map<std::pair<int, bool>, int> kinds_;
  std::string cases_;
  std::string literals_;
  std::vector<int> places_;
};

}  // namespace

std::string index_table(std::string_view name, const std::vector<int>& indices) {
  std::string text;
  for (const int index : indices) text += fmt::format("\\x{:x}", index);
  const bool is_wide = std::ranges::any_of(indices, [](int index) { return index > 0xFFFF; });
  return fmt::format("    static const {} {}[] = {}\"{}\";\n", is_wide ? "char32_t" : "char16_t", name,
                     is_wide ? "U" : "u", text);
}

Loops emit_as_loops(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants, bool fuse,
                    int& work) {
  return LoopWriter(list_statements(graph, assignments, constants, fuse)).write(work);
}

}  // namespace synbasin::host
