// What the commands share: their common flags, and how a result is shown.
#pragma once

#include "host/cli/progress.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin::cli {

struct Invocation {
  std::string source;
  std::vector<std::string> overrides;
  bool json = false;
  Options options;

  // Loads the study, runs `command` on it and shows the result.
  void perform(const std::string& verb, const std::function<Result(const Study&)>& command);
  // `name` is that of the default output folder.
  void perform(const std::string& verb, const std::string& name, const std::function<Result()>& command);
  void write_example() const;
  void show(const Result& result) const;
  void list_models() const;
};

}  // namespace synbasin::cli
