// Reads an SBML file with libSBML, and refuses what no study can stand for.
#pragma once

#include <sbml/SBMLTypes.h>

#include <memory>

namespace synbasin::host {

// Its model exists. Nothing is fetched, and no entity is expanded.
std::unique_ptr<SBMLDocument> open_sbml(std::string_view text, const std::string& file);

}  // namespace synbasin::host
