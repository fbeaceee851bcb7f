// Outcomes of the whole path: path_max, integral, first_time and their like.
#pragma once

#include "host/model/model.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

// What the kernel watches for: see kernels/observers/path_measures.hpp.
struct Measure {
  kernels::MeasureKind kind;
  Id value;
  Id third;
};

class PathFunctions {
 public:
  explicit PathFunctions(Graph& graph) : graph_(graph) {}

  static bool has(const std::string& name);

  // Gives a stand-in, for `attach` to replace. `span` is the time since t_start.
  Id call(const std::string& name, const Ids& arguments, Id span, const Origin& origin);

  // Makes each integral a variable of the model, so that the solver minds its error and its switches. An outcome
  // then reads each measure's value and time as if they followed the state.
  // Returns the `outcomes` in those terms.
  Ids attach(Model& model, Ids& starts, const Ids& outcomes);

  [[nodiscard]] const std::vector<Measure>& measures() const { return measures_; }

 private:
  Id measure(kernels::MeasureKind kind, Id value, Id third, bool of_time);
  Id integral(Id rate);
  Id margin_of(Id condition);

  Graph& graph_;
  std::vector<Measure> measures_;
  Ids integrands_;
};

}  // namespace synbasin::host
