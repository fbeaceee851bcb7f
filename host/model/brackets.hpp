// Finds the parts of a run of tokens by its brackets, before anything is parsed.
#pragma once

#include <span>

#include "host/model/lexer.hpp"

namespace synbasin::host {

using TokenSpan = std::span<const Token>;

// What stands within the bracket that `tokens` open with. All the rest, if it is not closed.
TokenSpan bracketed(TokenSpan tokens);

std::vector<TokenSpan> split_at_commas(TokenSpan tokens);

bool opens_element(TokenSpan tokens);

}  // namespace synbasin::host
