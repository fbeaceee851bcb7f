// Splits a model's text into its equations.
#pragma once

#include <optional>

#include "host/model/lexer.hpp"

namespace synbasin::host {

struct Equation {
  std::string name;
  bool is_rate = false;  // x' or dx/dt, as against a helper
  Phrase right;
  std::vector<Token> subscripts;                      // with their brackets
  std::optional<std::vector<std::string>> arguments;  // of a function
  bool is_iterate = false;                            // x(t+1), which also counts as a rate
};

std::vector<Equation> read_equations(std::string_view text, const Origin& origin);

}  // namespace synbasin::host
