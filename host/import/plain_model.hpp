// What another tool's file says, in the terms of a study.
#pragma once

#include <set>
#include <string>
#include <vector>

namespace synbasin::host {

struct PlainModel {
  // Keys, and their values as TOML.
  using Entries = std::vector<std::pair<std::string, std::string>>;

  struct Event {
    std::string when;
    Entries changes;
    Entries options;
  };

  std::string title;
  std::vector<std::string> equations;
  std::vector<std::string> noises;
  Entries parameters;
  std::set<std::string> exact;  // of those, what is not in doubt
  Entries starts;
  Entries data;
  Entries solver;
  std::vector<Event> events;
  std::vector<std::string> warnings;  // of what the file asks for and is not done, though the flow is the same

  [[nodiscard]] std::string to_study() const;
};

// A number as it is, and any other expression in quotes.
std::string as_value(const std::string& expression);

}  // namespace synbasin::host
