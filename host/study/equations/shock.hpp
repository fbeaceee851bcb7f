// The [shock] table: each member settles, is displaced, and is asked whether it returns.
#pragma once

#include "host/study/equations/scope.hpp"
#include "kernels/contracts/home.hpp"
#include "kernels/contracts/model.hpp"

namespace synbasin::host {

struct Study;

struct Shock {
  Ids displaced;    // each variable after the shock, of the state before it and of the member
  Id phase = none;  // the share of a lap at which it comes, if what it displaces is no point
  int stage = 0;    // the coordinate that holds a kernels::ShockStage
  bool changes_parameters = false;

  // With `each`.
  int axis = -1;
  std::vector<std::string> labels;
  std::vector<std::pair<int, int>> edges;  // between those, if they are the nodes of a network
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

// A member needs a fate to return to, so a forcing that neither repeats nor ends stands still from t_end. Returns
// whether there is one.
bool hold_forcing_at_end(Study& study);

// What happens only once is to follow the shock, so it stands still while a member settles.
void hold_time_before_shock(Study& study);

}  // namespace synbasin::host
