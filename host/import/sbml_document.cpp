#include "host/import/sbml_document.hpp"

#include <algorithm>

#include "host/support/error.hpp"

namespace synbasin::host {
namespace {

// libSBML recurses once for each level, and once for each operand of a sum.
constexpr std::size_t most_xml_depth = 400;
constexpr std::size_t most_operands = 2000;

// Returns the text from its first element on, with the line ends before it. The declaration goes, since the encoding
// that it names is no longer the text's. So do diagrams, which editors often write against their own schema.
std::string screen_xml(std::string_view text, const std::string& file) {
  std::vector<std::pair<std::size_t, bool>> open;  // the children of each element so far, and whether it is maths
  std::size_t first = text.size();
  std::string kept(text);
  std::size_t diagram = 0;        // where the open one begins
  std::size_t diagram_depth = 0;  // 0 while none is open
  const auto skip_past = [&](std::size_t at, std::string_view end) {
    return std::min(text.find(end, at), text.size());
  };
  for (std::size_t at = text.find('<'); at < text.size(); at = text.find('<', at + 1)) {
    const std::string_view rest = text.substr(at);
    if (rest.starts_with("<!--") || rest.starts_with("<![CDATA[") || rest.starts_with("<?")) {
      at = skip_past(at + 2, rest[1] == '?' ? "?>" : (rest[2] == '-' ? "-->" : "]]>"));
    } else if (rest.starts_with("<!")) {
      reject({file}, "it has a document type or an entity, which SBML never needs. Remove the <!DOCTYPE ...>.");
    } else if (rest.starts_with("</")) {
      if (diagram_depth > 0 && open.size() == diagram_depth) {
        const std::size_t end = std::min(skip_past(at, ">") + 1, kept.size());
        for (std::size_t k = diagram; k < end; ++k) kept[k] = kept[k] == '\n' ? '\n' : ' ';
        diagram_depth = 0;
      }
      if (!open.empty()) open.pop_back();
    } else {
      first = std::min(first, at);
      if (!open.empty() && ++open.back().first > most_operands && open.back().second)
        reject({file}, "an operation has more than the limit of {} operands.", most_operands);
      const std::string_view name = rest.substr(0, rest.find_first_of(" \t\n/>"));
      if (diagram_depth == 0) diagram = at;
      while (at < text.size() && text[at] != '>')
        at = text[at] == '"' || text[at] == '\'' ? skip_past(at + 1, text.substr(at, 1)) + 1 : at + 1;
      if (at < text.size() && text[at - 1] != '/') {
        open.emplace_back(0, name.ends_with("apply") || name.ends_with("piecewise"));
        if (diagram_depth == 0 && name.ends_with("listOfLayouts")) diagram_depth = open.size();
      }
      if (open.size() > most_xml_depth)
        reject({file}, "its elements nest deeper than the limit of {}.", most_xml_depth);
    }
  }
  if (first == text.size()) reject({file}, "this is not XML.");
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" +
         std::string(std::ranges::count(text.substr(0, first), '\n'), '\n') + kept.substr(first);
}

// Notes, annotations, diagrams, units and ontology terms have no part in the equations.
bool is_harmless(const SBMLError& error) {
  const unsigned id = error.getErrorId();
  const auto mentions = [&](const char* word) { return error.getMessage().find(word) != std::string::npos; };
  // Some editors leave level 3's layout package in a file of level 2.
  if (mentions("'listOfLayouts'") || mentions("'required'") || mentions("package 'layout") ||
      mentions("package 'render"))
    return true;
  return error.getSeverity() < LIBSBML_SEV_ERROR || (id >= 10307 && id <= 10309) || (id > 10400 && id < 10600) ||
         (id > 10700 && id < 10900) || (id > 20400 && id < 20500) ||
         (error.getPackage() != "core" && !error.getPackage().empty());
}

void refuse_packages(SBMLDocument& document, const std::string& file) {
  const XMLNamespaces& spaces = *document.getNamespaces();
  for (int k = 0; k < spaces.getNumNamespaces() && document.getLevel() > 2; ++k) {
    const std::string uri = spaces.getURI(k);
    if (!uri.starts_with("http://www.sbml.org/sbml/level3/") || uri.ends_with("/core")) continue;
    if (document.getPackageRequired(uri))
      reject({file}, "it needs the SBML package {}, which is not supported. Export it as plain SBML.",
             quote(spaces.getPrefix(k)));
  }
}

void refuse_features(const ::Model& model, const std::string& file) {
  const auto at = [&](const SBase* part) { return Origin{file, static_cast<int>(part->getLine())}; };
  for (unsigned k = 0; k < model.getNumRules(); ++k) {
    if (model.getRule(k)->isAlgebraic() && model.getRule(k)->isSetMath())
      reject(at(model.getRule(k)),
             "algebraic rules are not supported. Solve it for one of its names, as an assignment rule.");
  }
  for (unsigned k = 0; k < model.getNumReactions(); ++k) {
    const Reaction* reaction = model.getReaction(k);
    if (reaction->getFast())
      reject(at(reaction), "the reaction {} is fast, which is not supported.", reaction->getId());
    if (!reaction->isSetKineticLaw() || !reaction->getKineticLaw()->isSetMath())
      reject(at(reaction), "the reaction {} has no kinetic law, so the model has no equations to integrate.",
             reaction->getId());
  }
  for (unsigned k = 0; k < model.getNumEvents(); ++k) {
    const ::Event* event = model.getEvent(k);
    const ASTNode* delay = event->isSetDelay() ? event->getDelay()->getMath() : nullptr;
    if (delay != nullptr && !(delay->isNumber() && delay->getValue() == 0))
      reject(at(event), "events with a delay are not supported.");
    if (event->isSetPriority() && event->getPriority()->isSetMath() && model.getNumEvents() > 1)
      reject(at(event), "events with a priority are not supported. Without one, they fire in the order written.");
  }
}

}  // namespace

std::unique_ptr<SBMLDocument> open_sbml(std::string_view text, const std::string& file) {
  std::unique_ptr<SBMLDocument> document(readSBMLFromString(screen_xml(text, file).c_str()));
  if (document->getNamespaces() != nullptr) refuse_packages(*document, file);
  for (unsigned k = 0; k < document->getNumErrors(); ++k) {
    const SBMLError& error = *document->getError(k);
    if (!is_harmless(error)) {
      reject({file, static_cast<int>(error.getLine())}, "this is not valid SBML: {} (libSBML's error {}).",
             error.getShortMessage(), error.getErrorId());
    }
  }
  if (!document->isSetModel()) reject({file}, "it holds no SBML model.");
  if (document->getLevel() < 2) reject({file}, "SBML level 1 is not supported. Convert it to level 2 or 3.");
  refuse_features(*document->getModel(), file);
  return document;
}

}  // namespace synbasin::host
