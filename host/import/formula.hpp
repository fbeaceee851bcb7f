// Builds the text of an expression, with only the brackets that it needs.
#pragma once

#include <string>
#include <vector>

namespace synbasin::host {

struct Formula {
  enum Binding { either, both, denial, comparison, sum, product, sign, power, atom };

  std::string text;
  Binding binding = atom;

  static Formula of_number(double value);
  static Formula of_call(std::string_view function, const std::vector<Formula>& arguments);
  // In brackets, unless it binds at least as tightly as `least`.
  [[nodiscard]] std::string within(Binding least) const { return binding < least ? "(" + text + ")" : text; }
};

// `symbol` is one of the study's binary operators.
Formula join(Formula left, std::string_view symbol, const Formula& right);
Formula negated(const Formula& operand);
Formula denied(const Formula& operand);

}  // namespace synbasin::host
