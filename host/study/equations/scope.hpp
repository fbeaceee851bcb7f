// The names of a study. Each is worked out when it is first used, so they may come in any order.
#pragma once

#include <map>

#include "host/model/notation.hpp"
#include "host/model/parser.hpp"
#include "host/study/equations/measures.hpp"
#include "host/study/inputs/values.hpp"

namespace synbasin::host {

class Scope {
 public:
  // `start_time` may be null, for 0.
  Scope(Graph& graph, Values& values, Notation& notation, const Setting* start_time)
      : graph_(graph),
        values_(values),
        notation_(notation),
        start_time_(start_time != nullptr ? *start_time : Setting::of_integer(0)) {}

  [[nodiscard]] bool has(const std::string& name) const { return names_.contains(name); }
  void define_variable(const Equation& equation);
  void define_helper(const Equation& equation);
  void define_function(const Equation& equation);
  void define_data(const std::string& name, const Origin& origin, std::function<Id(Id)> curve);
  void define_noise(const std::string& name, const Origin& origin, Id leaf);
  void define_parameter(const Setting& value);
  void define_start(const Setting& value);

  // A parameter or a start that a table sets. Returns whether it is a parameter.
  bool define_column(const std::string& name, Id value, const Origin& origin);

  // Makes a parameter a variable that only events change. Returns the index of any variable.
  int make_settable(const std::string& name, const Origin& origin);

  // Has a parameter's value go through `adjust`, after any earlier ones.
  void adjust_parameter(const std::string& name, const Origin& origin, std::function<Id(Id)> adjust);
  [[nodiscard]] bool is_variable(const std::string& name) const {
    return has(name) && names_.at(name).kind == Name::Kind::variable;
  }

  // Each name takes, of all their values, the one at its rank: 0 is the largest.
  void deal_by_rank(const std::vector<std::string>& names, const Ids& ranks);

  // Notes the first thing that is missing for integration. Some commands do without it.
  void lack(const Origin& origin, const std::string& message);
  [[nodiscard]] const std::string& first_lack() const { return lack_; }

  [[nodiscard]] bool has_all_starts() const { return has_all_starts_; }

  // Of the state, the time and the parameters. The first has its indices written out already.
  Id in_flight(const Phrase& phrase, int depth = 0) { return in_flight(phrase, {}, depth); }
  Id in_flight(const Setting& text, const Bindings& bindings = {});
  // The same, where the functions of the whole path may be used.
  Id outcome(const Setting& text, PathFunctions& path);
  [[nodiscard]] Notation& notation() const { return notation_; }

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
    enum class Kind { variable, helper, parameter };
    Kind kind;
    Origin origin;
    int variable = -1;
    Phrase text{};    // of a helper
    Setting given{};  // a parameter's value, or a variable's start
    Id value = none;
    bool used = false;
    int group = -1;  // of names that are dealt by rank
  };

  using Arguments = std::map<std::string, Id>;

  Id in_flight(const Phrase& phrase, const Arguments& arguments, int depth);
  Id parse(const Phrase& phrase, const Resolver& resolve, const Arguments& arguments, int depth);
  Id shared_value(const Phrase& sum, const Resolver& resolve, int depth);
  [[nodiscard]] bool is_starting() const;
  Id call(const Equation& function, const Ids& values, const Resolver& resolve, const Origin& origin, int depth);
  Id first_value(Id expression, int depth);
  void define(const std::string& name, Name meaning);
  Id given_value(const std::string& name, int depth);
  void deal(std::size_t group, int depth);
  Id look_up(const std::string& name, const Origin& origin, int depth, bool starting);

  Graph& graph_;
  Values& values_;
  Notation& notation_;
  Setting start_time_;
  PathFunctions* path_ = nullptr;
  std::map<std::string, Equation> functions_;
  std::map<std::string, std::function<Id(Id)>> data_;
  std::multimap<std::string, std::function<Id(Id)>> adjustments_;
  std::map<std::tuple<const Phrase*, bool, bool, bool>, Id> shared_values_;
  std::vector<std::string> calling_;
  std::size_t called_tokens_ = 0;
  bool has_all_starts_ = true;
  std::map<std::string, Name> names_;
  std::vector<std::string> variables_;
  std::vector<std::string> pending_;  // names being worked out, to find circles
  std::vector<std::pair<std::vector<std::string>, Ids>> groups_;
  std::string lack_;
  int defining_ = 0;  // within `at_start`, where a parameter that events set stands for its first value
};

}  // namespace synbasin::host
