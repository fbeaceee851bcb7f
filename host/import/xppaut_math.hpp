// XPPAUT's expressions, as a study's. Its operators bind in an order of their own.
#pragma once

#include <functional>

#include "host/import/formula.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

struct XppautNames {
  std::function<Formula(const std::string& name)> value;
  // Empty if the file defines no such function.
  std::function<std::string(const std::string& name)> function;
  // The name that was declared `places` after another.
  std::function<std::string(const std::string& name, int places, const Origin& origin)> shift;
  // Of what a sum or a shift must know before the run.
  std::function<int(const Formula& formula, const Origin& origin)> whole_number;
  std::function<void(const std::string& warning)> warn;
  std::function<bool(const Formula& formula)> is_positive;
};

Formula translate_xppaut(std::string_view text, const Origin& origin, const XppautNames& names);

// How much of `text` is a name.
std::size_t xppaut_name_length(std::string_view text);

}  // namespace synbasin::host
