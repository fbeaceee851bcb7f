#include "host/codegen/tabled.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "host/codegen/statements.hpp"

namespace synbasin::host {
namespace {

// Loops are slower to run, so they must save the compiler this many statements each.
constexpr std::size_t least_saving = 6;
// A compiler would take minutes over more, written out.
constexpr std::size_t most_written_out = 20'000;

class LoopWriter {
 public:
  explicit LoopWriter(Statements statements) : all_(std::move(statements)) {}

  std::string write(int& work) {
    // Each comes as late as it can, which keeps few values alive. Those that are alike then follow one another.
    std::ranges::stable_sort(all_.list, {}, [](const Statement& one) { return std::pair(-one.height, kind_of(one)); });
    std::size_t runs = 0;
    for (auto from = all_.list.begin(); from != all_.list.end(); ++runs) {
      const auto to =
          std::find_if(from, all_.list.end(), [&](const Statement& one) { return kind_of(one) != kind_of(*from); });
      add_run({from, to});
      from = to;
    }
    if (runs * least_saving > all_.operations && all_.operations < most_written_out) return "";
    work = std::max(work, slots_ + 1);
    return fmt::format(
        "    static const double literals[] = {{{}0}};\n{}"
        "    const double* literal = literals;\n    const auto* at = places;\n    SB_LOCAL(w, Real[{}]);\n"
        "    SB_ROLLED for (int run = 0; run < {}; ++run) {{\n      const int form = *at++, count = *at++;\n"
        "      switch (form) {{\n{}      }}\n    }}\n",
        literals_, index_table("places", places_), slots_ + 1, runs, cases_);
  }

 private:
  // Statements of one kind differ only in their tables.
  static std::pair<int, bool> kind_of(const Statement& one) { return {one.form, one.out >= 0}; }

  void add_to_tables(const Statement& one) {
    for (const Operand& operand : one.operands) {
      if (operand.store == Store::literal) {
        literals_ += fmt::format("{:a},", operand.value);
      } else {
        places_.push_back(operand.store == Store::work ? slot_of_.at(operand.index) : operand.index);
      }
      if (operand.store == Store::work && --all_.uses.at(operand.index) == 0) free_slots_.push_back(places_.back());
    }
    if (one.out >= 0) return places_.push_back(one.out);
    if (free_slots_.empty()) free_slots_.push_back(slots_++);
    places_.push_back(slot_of_[one.result] = free_slots_.back());
    free_slots_.pop_back();
  }

  // Each kind has one loop, however many runs it has: a compiler takes long over each.
  void add_run(std::span<const Statement> run) {
    const auto [kind, is_new] = kinds_.try_emplace(kind_of(run[0]), kinds_.size());
    if (is_new) cases_ += fmt::format("        case {}: {} break;\n", kind->second, write_loop(run[0]));
    places_.insert(places_.end(), {kind->second, static_cast<int>(run.size())});
    for (const Statement& one : run) add_to_tables(one);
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
    return fmt::format("SB_ROLLED for (int k = 0; k < count; ++k, at += {}, literal += {}) {}[at[{}]] = {};",
                       indices + 1, literals, one.out >= 0 ? "out" : "w", indices, text);
  }

  Statements all_;
  std::unordered_map<Id, int> slot_of_;
  std::vector<int> free_slots_;
  int slots_ = 0;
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

std::string emit_as_loops(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants,
                          bool fuse, int& work) {
  return LoopWriter(list_statements(graph, assignments, constants, fuse)).write(work);
}

}  // namespace synbasin::host
