// The [shock] table: each member settles, is displaced, and is asked whether it returns.
#pragma once

#include "host/study/equations/scope.hpp"
#include "kernels/contracts/model.hpp"

namespace synbasin::host {

struct Study;

struct Shock {
  Ids displaced;     // each variable after the shock, of the state before it and of the member
  Id phase = none;   // the share of a lap at which it comes, if what it displaces is no point
  int has_come = 0;  // a coordinate that is 1 for every member. At 0, the parameters are those from before
  bool changes_parameters = false;

  // With `each`.
  int axis = -1;
  std::vector<std::string> labels;
  std::vector<std::pair<int, int>> edges;  // between those, if they are the nodes of a network

  // With a common home, the members share a few equilibria, which the host finds: see fates/home.hpp.
  kernels::ShockKind kind = kernels::own_home;
  bool turns_freely = false;  // the rates stay as they are when all angles turn together
  Numbers home;               // of the first member, once the host has found it. Detectors find their own
  std::string doubt;          // about that home
};

// The name of the outcome that a shock adds, after the user's own.
constexpr const char* returned_name = "returned";

// Reads the table in two parts, since it may change parameters, and may use any name.
class ShockReader {
 public:
  // Once all names are defined, and before any is worked out.
  ShockReader(Study& study, Scope& scope, Values& values);

  // Once the model has all its variables, and the study its own outcomes and its [analysis].
  void finish();

 private:
  struct Change {
    std::string manner;  // set, times or add
    Setting amount;
    std::string element;
    int place = -1;  // along `each`, if it is one of those
  };

  void read_each(const Setting& each);
  void read_changes(const std::string& manner, const Setting& target);
  Id apply(const Change& change, Id before, bool is_variable);
  [[nodiscard]] std::string why_detectors_are_needed() const;
  [[nodiscard]] bool can_share_homes() const;

  Study& study_;
  Scope& scope_;
  Values& values_;
  const Setting& table_;
  Shock shock_;
  const IndexRange* range_ = nullptr;
  Id place_ = none;
  std::vector<Change> changes_;
  std::map<std::string, Id> drawn_;
};

// Those on which a member's home depends.
std::vector<int> coordinates_of_home(const Study& study, const Shock& shock);

// Once the model is complete. Rejects what a shock does not go with.
void check_shock(const Study& study);

}  // namespace synbasin::host
