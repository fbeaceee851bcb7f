// The names of a study. Each is worked out when it is first used, so they may come in any order.
#pragma once

#include <map>

#include "host/model/equations.hpp"
#include "host/study/values.hpp"

namespace synbasin::host {

class Scope {
 public:
  Scope(Graph& graph, Values& values) : graph_(graph), values_(values) {}

  void define_variable(const Equation& equation);
  void define_helper(const Equation& equation);
  void define_parameter(const Setting& value);
  void define_start(const Setting& value);

  // Of the state, the time and the parameters.
  Id in_flight(const Phrase& phrase, int depth = 0);

  // Known before a member starts. A variable stands for its start.
  Id at_start(const Setting& value, int depth = 0);

  // The same for all members.
  double fixed(const Setting& value);

  // A parameter's or a helper's value, or a variable's start.
  Id value_of(const std::string& name, int depth = 0);

  [[nodiscard]] bool is_used(const std::string& name) const { return names_.at(name).used; }
  [[nodiscard]] const std::vector<std::string>& variables() const { return variables_; }

 private:
  struct Name {
    enum class Role { variable, helper, parameter };
    Role role;
    Origin origin;
    int variable = -1;
    Phrase text{};    // of a helper
    Setting given{};  // a parameter's value, or a variable's start
    Id value = none;
    bool used = false;
  };

  void define(const std::string& name, Name meaning);
  Id look_up(const std::string& name, const Origin& origin, int depth, bool starting);

  Graph& graph_;
  Values& values_;
  std::map<std::string, Name> names_;
  std::vector<std::string> variables_;
  std::vector<std::string> pending_;  // names being worked out, to find circles
};

}  // namespace synbasin::host
