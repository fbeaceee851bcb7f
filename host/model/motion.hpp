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

struct MotionTraits {
  kernels::Motion between_nodes;
  double time_grain = 0;            // times are multiples of this, or any number if it is 0
  bool has_multipliers = false;     // its rates are the change in one grain, so stability is read from multipliers
  bool has_step_error = true;       // which a shorter step would lessen
  bool has_dense_output = false;    // so steps can end at switches, and a path is known between its nodes
  bool rates_are_complete = false;  // they are all there is to it, so a pass may rewrite them
  bool may_overshoot = false;       // a variable can leap over a level at which its rate vanishes
  bool has_generator = false;       // that Dynkin's formula can check
};

class Motion : public MotionTraits {
 public:
  explicit Motion(const MotionTraits& traits) : MotionTraits(traits) {}
  virtual ~Motion() = default;

  // In the order in which a study is read. The first fills the model's rates, and all else that moves it.
  virtual void take_equations(Study& study, const Ids& right_sides) const = 0;
  // Sets the method, and whether steps vary. Rejects the keys that have no meaning. `solver.has_own_clocks` says
  // whether events, a shock or a search need a clock for each member.
  virtual void choose_method(Setting& table, Solver& solver) const = 0;
  // Once the times and dt are read.
  virtual void fit_steps(const Setting& /*table*/, Solver& /*solver*/) const {}
  // The rates as the kernel is to step them.
  virtual void adapt_stepped_rates(Model& /*model*/) const {}
  // Once all else is read.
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

  // Of a species that is absent, given the slope of its rate there.
  virtual Id invasion_rate(Graph& /*graph*/, Id slope) const { return slope; }
  // Of a small deviation, in a unit of time, given an eigenvalue of the rates' Jacobian.
  [[nodiscard]] virtual std::complex<double> growth_rate(std::complex<double> eigenvalue) const { return eigenvalue; }
};

const Motion& motion_of(bool is_iterated, bool is_noisy);
const Motion& flow_motion();
const Motion& diffusion_motion();
const Motion& map_motion();

}  // namespace synbasin::host
