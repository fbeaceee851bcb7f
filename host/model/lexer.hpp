// Splits an expression into tokens. Symbols pasted from a paper become their ASCII forms.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/support/error.hpp"

namespace synbasin::host {

struct Token {
  enum class Kind { number, name, symbol };
  Kind kind = Kind::symbol;
  std::string text;
  double value = 0;
  int line = 0;

  [[nodiscard]] bool is(std::string_view symbol) const { return kind == Kind::symbol && text == symbol; }
};

// Tokens, and where the first of them stands.
struct Phrase {
  std::vector<Token> tokens;
  Origin origin;
};

// Comments are dropped. Each line end gives the symbol "\n", if `keep_line_ends`.
Phrase tokenise(std::string_view text, const Origin& origin, bool keep_line_ends = false);

// Whether it can stand between the brackets of an element's name, as in x[hare] or A[1,2].
bool is_label(std::string_view text);
std::string element_name(const std::string& array, const std::vector<std::string>& labels);

// A name as the lexer reads it, so that keys and columns match the equations. Empty if `text` is not one name, or one
// element's.
std::string as_name(std::string_view text);

}  // namespace synbasin::host
