// SBML's MathML, as a study's expressions.
#pragma once

#include <sbml/math/ASTNode.h>

#include <functional>
#include <set>

#include "host/import/formula.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

struct SbmlNames {
  std::function<Formula(const std::string& id)> value;
  std::function<Formula(const std::string& id)> rate;
  std::function<std::string(const std::string& id)> function;
  Origin origin;
};

Formula translate(const ASTNode& node, const SbmlNames& names);

// Every id that it reads, and "" for the time.
void collect_ids(const ASTNode& node, std::set<std::string>& ids);

}  // namespace synbasin::host
