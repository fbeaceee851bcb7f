#include "host/model/brackets.hpp"

namespace synbasin::host {
namespace {

int nesting_of(const Token& token) {
  return (token.is("(") || token.is("[") ? 1 : 0) - (token.is(")") || token.is("]") ? 1 : 0);
}

}  // namespace

TokenSpan bracketed(TokenSpan tokens) {
  int open = 1;
  std::size_t end = 1;
  while (end < tokens.size() && (open += nesting_of(tokens[end])) > 0) ++end;
  return tokens.subspan(1, end - 1);
}

std::vector<TokenSpan> split_at_commas(TokenSpan tokens) {
  std::vector<TokenSpan> parts;
  int open = 0;
  for (std::size_t from = 0, at = 0; at <= tokens.size(); ++at) {
    if (at < tokens.size() && ((open += nesting_of(tokens[at])) != 0 || !tokens[at].is(","))) continue;
    parts.push_back(tokens.subspan(from, at - from));
    from = at + 1;
  }
  return parts;
}

bool opens_element(TokenSpan tokens) {
  return tokens.size() > 1 && tokens[0].kind == Token::Kind::name && tokens[1].is("[");
}

}  // namespace synbasin::host
