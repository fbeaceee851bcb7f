// Outcomes of the whole path: path_max, integral, first_time and their like.
#pragma once

#include "host/model/model.hpp"
#include "host/model/tape.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

// What the kernel watches for: see kernels/observers/path_measures.hpp.
struct Measure {
  kernels::MeasureKind kind;
  Id value;
  Id third;
  Ids branches;  // of a peak that is the greatest of several values: all but `value`
};

class PathFunctions {
 public:
  explicit PathFunctions(Graph& graph) : graph_(graph) {}

  static bool has(const std::string& name);

  // Gives a stand-in, for `attach` to replace. `span` is the time since t_start.
  Id call(const std::string& name, const Ids& arguments, Id span, const Origin& origin);

  // Positive where a condition on the end or on the whole path holds, and the further from zero the more surely.
  Id margin_of_outcome(Id condition);

  // When the path first takes a `margin` past `level`, with each peak read as the value so far. NaN if it never does,
  // or if the margin reads the path in another way.
  Id time_of_passing(Id margin, Id level);

  // For a method that chooses its steps. With angles, a wave in the state is left out, since it need not repeat with
  // them.
  void integrate_swings(bool has_angles);

  // Makes each integral a variable of the model, so that the solver minds its error and its switches. An outcome
  // then reads each measure's value and time as if they followed the state.
  // Returns the `outcomes` in those terms.

  Ids attach(Model& model, Ids& starts, const Ids& outcomes);

  [[nodiscard]] const std::vector<Measure>& measures() const { return measures_; }

  [[nodiscard]] const std::map<Id, int>& unwrapped() const { return unwrapped_; }

 private:
  Id measure(kernels::MeasureKind kind, Id value, Id third, bool of_time);
  Id integral(Id rate);
  Id unwrap(Id angle, const Origin& origin);

  Id margin_of(Id condition);

  Graph& graph_;
  std::vector<Measure> measures_;
  Ids integrands_;
  std::map<Id, int> unwrapped_;  // by stand-in, the angle
};

// Once the model's angles are known. Makes the measures read them as a user does, and has the model watch the measures.
void watch_measures(Model& model, std::vector<Measure>& measures);

// Whether the outcome asks only when conditions first held.
bool outlasts_path(const Model& model, const std::vector<Measure>& measures, Id outcome);

// An angle that some comparison in `roots` expects to leave the turn about zero, or -1.
int find_angle_out_of_range(const Model& model, const Ids& roots, const Numbers& coordinates);

}  // namespace synbasin::host
