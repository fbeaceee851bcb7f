// Splits a model's text into its equations.
#pragma once

#include "host/model/lexer.hpp"

namespace synbasin::host {

struct Equation {
  std::string name;
  bool is_rate = false;  // x' or dx/dt, as against a helper
  Phrase right;
};

std::vector<Equation> read_equations(std::string_view text, const Origin& origin);

}  // namespace synbasin::host
