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

// A name as the lexer reads it, so that keys and columns match the equations. Empty if `text` is not one name.
std::string as_name(std::string_view text);

}  // namespace synbasin::host
