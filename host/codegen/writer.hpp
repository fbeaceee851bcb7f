// Writes the functions of a study's model, and keeps the constants that they share.
#pragma once

#include <set>

#include "host/codegen/emit.hpp"
#include "host/codegen/source.hpp"
#include "host/study/study.hpp"

namespace synbasin::host {

using kernels::small_model;

std::vector<Assignment> into_array(std::string_view array, const Ids& values);

// A function of k, as a string literal, which device code can index and the compiler can fold.
std::string lookup_table(std::string_view name, const std::vector<int>& values);

class Writer {
 public:
  explicit Writer(const Study& study) : study_(study), graph_(study.model.graph) {}

  // Called first: it decides what is worked out once for each member. Later functions reuse that where they can.
  void add_rates();

  // Of the state, the time and `p`. Unless it is `exact`, a division may become a product that rounds differently.
  std::string statements(std::vector<Assignment> assignments, bool exact = false);
  void add(ModelFunction function);
  // One that fills `out`, given the time, the state and `p`.
  void add_formulas(std::string_view name, const std::vector<Assignment>& assignments, ModelFunction::Callers callers,
                    bool exact = false);

  // Of the coordinates, in double precision. Its numbers come at run time, so a change of ranges needs no new kernel.
  void add_per_member(std::string_view name, std::string_view arguments, const std::vector<Assignment>& wanted,
                      Numbers& numbers);

  // Notes the constants that the roots need, and returns the roots. Those of a `hot` function are all kept.
  Ids note_constants(Ids roots, bool hot);

  void note_work(std::size_t numbers) { written_.work = std::max(written_.work, static_cast<int>(numbers)); }

  // Last, with all that is no function.
  WrittenModel finish(std::string shape);

  // The vector that follows the state in x.
  Ids second_vector();

  // Of one step of RK4 or tsit5: the evaluations of the rates, and the method's own sums for each variable.
  [[nodiscard]] Cost step_cost() const;

  [[nodiscard]] const Ids& constants() const { return constants_; }
  [[nodiscard]] const Model& model() const { return study_.model; }
  Graph& graph() { return graph_; }

 private:
  using Spellings = std::map<Id, std::string>;

  Ids prepare(const Ids& original, bool hot, bool exact = false);

  [[nodiscard]] Spellings spellings(std::string_view array) const;
  std::string spell_literals(const Ids& roots, std::string_view users, Spellings& given) const;
  [[nodiscard]] bool follows_from_constants(Id id) const;

  const Study& study_;
  Graph graph_;
  WrittenModel written_;
  bool inlines_ = false;  // the model's own functions, into their callers
  Cost cost_;
  int products_ = 0;  // rates whose last operation RK4 can fuse with a sum of its own
  Ids constants_;
  std::set<Id> given_;  // the same
};

}  // namespace synbasin::host
