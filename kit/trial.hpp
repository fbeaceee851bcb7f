// One run of the kit: its settings, its clock, and the programs that its checks start.
#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "host/support/files.hpp"
#include "host/support/stopwatch.hpp"
#include "kit/journal.hpp"

namespace synbasin::kit {

using Words = std::vector<std::string>;

struct Settings {
  std::filesystem::path kit;  // its own folder
  std::filesystem::path output;
  bool rehearses = false;  // with the CPU in the GPU's place
  bool is_small = false;   // too few members to time anything
  double most_seconds = 0;
};

struct Ending {
  int status = 0;
  std::string output;
  std::string errors;
  double seconds = 0;
};

class Trial {
 public:
  explicit Trial(const Settings& settings);

  // Records what `work` finds, or throws. The programs that it starts are stopped once it has used its `share` of the
  // kit's time. Returns whether it did not fail.
  bool check(int step, const std::string& name, double share, const std::function<Finding()>& work);

  // Several threads may call it at once.
  [[nodiscard]] Ending run(const Words& words) const;

  // Runs synbasin, and throws unless it succeeds.
  [[nodiscard]] Ending synbasin(Words words, const Words& more) const;

  // The flag for the back end under test.
  [[nodiscard]] std::string tested() const { return settings.rehearses ? "--backend=cpu" : "--backend=cuda"; }
  [[nodiscard]] const char* tested_name() const { return settings.rehearses ? "the CPU in its place" : "the GPU"; }
  [[nodiscard]] std::string study(const std::string& name) const { return settings.kit / "configs" / (name + ".toml"); }

  // Returns whether nothing failed.
  bool close();

  const Settings settings;
  const host::ScratchFolder scratch;

 private:
  Journal journal_;
  host::Stopwatch watch_;
  double deadline_ = 0;
};

// The end of what a program printed, which is where it names its fault.
std::string last_lines(const std::string& text);

}  // namespace synbasin::kit
