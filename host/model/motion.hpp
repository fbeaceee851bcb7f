// A kind of motion: a flow, a diffusion or a map. Each has a file in host/motions/, and other code asks for a trait.
#pragma once

#include <complex>
#include <string>

#include "host/model/graph.hpp"
#include "kernels/contracts/model.hpp"

namespace synbasin::host {

class Writer;
struct Model;
struct Setting;
struct Solver;
struct Study;

class Motion {
 public:
  explicit Motion(kernels::Motion between_nodes) : between_nodes(between_nodes) {}
  virtual ~Motion() = default;

  const kernels::Motion between_nodes;

  // Its rates are all there is to it, so they may be rewritten, and a path has dense output.
  [[nodiscard]] bool is_smooth() const { return between_nodes == kernels::smooth_motion; }
  // Its time counts iterations, and its rates are the change in one.
  [[nodiscard]] bool is_discrete() const { return between_nodes == kernels::iterated_motion; }
  // A path is Brownian between its nodes, and the generator has a second-order part.
  [[nodiscard]] bool diffuses() const { return between_nodes == kernels::noisy_motion; }

  // In the order in which a study is read. The first fills the model's rates, and all else that moves it.
  virtual void take_equations(Study& study, const Ids& right_sides) const = 0;
  // Sets the method, and whether steps vary. Rejects the keys that have no meaning.
  virtual void choose_method(Setting& table, Solver& solver) const = 0;
  // Once the times and dt are read.
  virtual void fit_steps(const Setting& /*table*/, Solver& /*solver*/) const {}
  // The rates as the kernel is to step them.
  virtual void adapt_stepped_rates(Model& /*model*/) const {}
  // Once all else is read. Rejects what it does not go with.
  virtual void complete(Study& /*study*/) const {}

  // Adds the functions that its stepper needs, and returns their part of the model's shape. `watched` are the measures'
  // values and then their further branches, and `thirds` their third numbers: see kernels/observers/path_measures.hpp.
  virtual std::string write(const Study& study, Writer& writer, const Ids& watched, const Ids& thirds) const = 0;
  // The stepper's type, given the one that the method takes for the rates. `method` becomes its name in a summary.
  virtual std::string stepper(const Solver& solver, const std::string& of_rates, std::string& method) const = 0;

  // For the audit: how many of so many members to repeat at first, how they were, and what to do if they changed.
  [[nodiscard]] virtual kernels::u64 audited_members(kernels::u64 members) const;
  [[nodiscard]] virtual std::string describe_repeat(const Solver& finer) const = 0;
  [[nodiscard]] virtual std::string advise_finer(const Solver& solver) const;

  // Of a small deviation, in a unit of time, given an eigenvalue of the rates' Jacobian.
  [[nodiscard]] virtual std::complex<double> growth_rate(std::complex<double> eigenvalue) const { return eigenvalue; }
};

const Motion& flow_motion();
const Motion& diffusion_motion();
const Motion& map_motion();

}  // namespace synbasin::host
