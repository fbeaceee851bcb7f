// The statements of an XPPAUT file: in lower case, with continued lines joined and arrays written out.
#pragma once

#include "host/support/error.hpp"

namespace synbasin::host {

struct XppautLine {
  std::string text;
  Origin origin;
  std::string last_word;  // in its own case, since it may name a file
};

// Up to `done`.
std::vector<XppautLine> read_xppaut_lines(std::string_view text, const std::string& file);

}  // namespace synbasin::host
