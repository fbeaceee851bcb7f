// What a command asks of a study. The study is built for that, with only what the answer needs.
#pragma once

#include <array>

#include "host/study/document.hpp"

namespace synbasin::host {

enum class Command { run, critical, resilience, risk, sensitivity, atlas, equilibria, thresholds, cycles };

struct Question {
  Command command = Command::run;
  std::string condition;  // of `critical` or `risk`: a comparison, or the name of an outcome

  // The input that `critical` or `thresholds` varies.
  std::string input;
  bool is_start = false;
  std::array<double, 2> range{};
  int points = 0;  // of a grid over the range; with none, `critical` holds the input at the first end

  std::vector<std::string> rates;    // of an atlas: see inputs/orderings.hpp
  bool needs_all_detectors = false;  // a shock's homes have turned out not to be stable equilibria

  [[nodiscard]] bool is_of_fates() const {
    return command == Command::resilience || command == Command::cycles ||
           (command == Command::critical && condition.empty());
  }
  // It makes up all its members.
  [[nodiscard]] bool is_search() const {
    return command == Command::critical || command == Command::risk || command == Command::cycles;
  }
  [[nodiscard]] bool is_of_equations() const {
    return command == Command::equilibria || command == Command::thresholds;
  }
};

// The first stage of a study: the settings that serve the question.
Document settings_for(Document document, const Question& question);

}  // namespace synbasin::host
