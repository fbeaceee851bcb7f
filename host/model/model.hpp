// A system of ODEs, with its parameters already replaced by their expressions.
#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <string>

#include "host/model/graph.hpp"
#include "host/model/motion.hpp"
#include "host/support/limits.hpp"
#include "kernels/contracts/record.hpp"
#include "kernels/switches/modes.hpp"

namespace synbasin::host {

struct JacobianEntry {
  int row;
  int column;
  Id value;
};

struct Derivatives {
  std::vector<JacobianEntry> jacobian;  // without the entries that are always zero
  Ids invasion;                         // a species' growth rate while it is absent; 0 for other variables
};

struct Event {
  enum class Kind { when, at, every };

  Kind kind;
  std::string name;  // as a note gives it
  Id trigger;        // it fires when this rises
  Id first_count;    // the trigger just before the start; negative if it is as at the start
  std::vector<std::pair<int, Id>> changes;
  Id period = none;
  int traits = 0;  // of kernels::EventTrait
};

// See passes/powers.hpp.
struct UsedUp {
  std::set<Id> powers;                     // that count as 0 once their base is negative
  std::map<Id, std::pair<Id, Id>> limits;  // of what is 0/0 then: the variable, and the value to take
};

// A weighted sum of variables that never changes.
struct Total {
  int pivot;  // has the weight 1 here, and is in no other total
  std::map<int, Id> weights;
  Id value = none;
};

// The values that parameters which events set can have.
struct HeldValues {
  std::vector<int> owners;  // of each formula, the variable that holds it
  Ids formulas;
};

// Where an argument of a comparison, a floor or a kink makes it change: see kernels/switches/modes.hpp.
struct Surface {
  Id argument;
  int kind = 0;  // of kernels::SurfaceKind
  int slide = kernels::no_slide;
};

// The model as the kernel steps it: smooth for as long as its modes hold.
struct Stepped : Derivatives {
  Ids rates;
  Ids next;  // of a map, with its events
  std::vector<Surface> surfaces;
  Ids guards;
  Ids triggers;
  Ids watched;

  [[nodiscard]] int slides() const { return static_cast<int>(guards.size() - surfaces.size()) / 2; }
};

// Where some noises die out as a root of the distance, so that they can take a state up to it and no further.
struct Wall {
  int variable;
  Id level;                      // of that variable. It may depend on the others
  std::map<int, double> powers;  // of the distance, by the noise
};

// White noises, or for a map a normal draw at each iteration. The model's `rates` are those without them.
struct Noise {
  std::vector<std::string> names;
  std::vector<std::map<int, Id>> columns;  // of each: its factor in each rate that has it. A map has none
  bool is_ito = true;
  std::map<int, Id> floors;  // of the variables whose noise has no value below some level
  std::map<int, Id> ceilings;
  std::vector<Wall> walls;
  std::set<int> clamped;  // the variables that something pushes against a floor or a ceiling
  Ids poles;              // each changes its sign where a rate passes through infinity
  int key = 0;            // the coordinate that decides a member's noise

  [[nodiscard]] Ids factors() const;
  [[nodiscard]] std::set<int> moved_variables() const;
};

// Its own derivatives are those of `lasting`.
struct Model : Derivatives {
  const Motion* motion = &flow_motion();
  Graph graph;
  std::vector<std::string> variables;
  Ids rates;
  std::vector<unsigned char> roles;  // a kernels::Role for each variable
  Ids next;  // of a map: its next state, with its noises. Its `rates` are then the change in one iteration
  Noise noise;
  Id forcing_period = none;
  double t_start = 0;
  Id held_time = none;  // what happens only once reads this, if it stands still before a shock
  std::vector<Event> events;
  UsedUp used_up;
  Ids watched;  // what outcomes read along the path, whose switches end steps too
  Ids stops;    // each is positive behind one that a body bounces on
  std::vector<Total> totals;
  HeldValues held_values;
  std::vector<std::vector<int>> scarce_groups;  // each vanishes as a whole, though none of it is a species
  std::vector<int> clocks;                      // the rates read the time in place of these
  std::vector<int> counters;                    // nothing reads these, and they may grow for ever
  std::vector<int> integrals;                   // of outcomes. They come last
  // Angles of which only the differences matter. In `rates`, each but the first is its lead over the first.
  std::vector<int> phases;
  bool has_faded = false;        // its rates take their limits in time, once those are reached
  bool restores_digits = false;  // that a map's exact arithmetic would lose
  bool finds_switches = true;
  bool finds_pulses = false;  // the middles of smooth ones, which a step of its own could pass over

  Ids lasting;     // the rates once all that happens only once is past
  Ids term_sizes;  // of each of those, the sum
  Stepped stepped;

  [[nodiscard]] int size() const { return static_cast<int>(variables.size()); }
  [[nodiscard]] bool is_noisy() const { return !noise.names.empty(); }
  [[nodiscard]] bool is_large() const { return variables.size() > limits::dense_variables; }
  [[nodiscard]] int declared_size() const { return size() - static_cast<int>(integrals.size()); }
  [[nodiscard]] bool is_held(int i) const { return roles[i] == kernels::held_role; }
  [[nodiscard]] bool is_species(int i) const { return roles[i] == kernels::species_role; }
  [[nodiscard]] bool is_angle(int i) const { return roles[i] == kernels::angle_role; }
  [[nodiscard]] bool is_clock(int i) const { return std::ranges::count(clocks, i) > 0; }
  [[nodiscard]] bool is_counter(int i) const { return std::ranges::count(counters, i) > 0; }
  // No rate depends on it, and it has no part in a fate.
  [[nodiscard]] bool is_ignored(int i) const {
    return is_clock(i) || is_counter(i) || i >= declared_size() || (!phases.empty() && phases[0] == i);
  }
  [[nodiscard]] bool ignores_any() const {
    return !clocks.empty() || !counters.empty() || !integrals.empty() || !phases.empty();
  }
  // Makes a state one as fates give it, with the ignored variables at zero.
  void to_frame(std::span<double> state) const;
  // The angle that an expression is, or -1.
  [[nodiscard]] int angle_named_by(Id id) const {
    return graph[id].op == Op::state && is_angle(graph[id].index()) ? graph[id].index() : -1;
  }
  [[nodiscard]] bool is_forced() const { return forcing_period != none; }
  // 0 if it is not forced.
  [[nodiscard]] double forcing_period_at(std::span<const double> coordinates) const;
  [[nodiscard]] std::vector<int> species() const;
  // For each variable, the number of its array. One with no index is an array of its own.
  [[nodiscard]] std::vector<int> arrays() const;
  [[nodiscard]] bool is_autonomous() const;
  [[nodiscard]] bool has_switches() const { return !stepped.surfaces.empty(); }
  // Jumps that the kernel steps over, and that no tangent sees.
  [[nodiscard]] bool has_blind_jumps() const;
  [[nodiscard]] Ids jacobian_values() const;

  // The rates, and all expressions of the events.
  [[nodiscard]] Ids all_parts() const;

  // Likewise, of what goes on for ever. The clocks of events that repeat are left out.
  Ids lasting_parts;

  // In the end nothing depends on the time.
  [[nodiscard]] bool is_steady() const;

  [[nodiscard]] Ids with_held_time(const Ids& parts);

  // The first fills `lasting`, `lasting_parts` and `stepped`. The second does that, and takes the derivatives.
  void split_at_switches();
  void derive();
};

}  // namespace synbasin::host
