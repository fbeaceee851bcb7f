// Turns the reactions, rules and events of an SBML model into equations.
#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "host/import/import.hpp"
#include "host/import/sbml_document.hpp"
#include "host/import/sbml_math.hpp"
#include "host/model/functions.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

// A compartment, a species, a parameter or a stoichiometry.
struct Quantity {
  const SBase* source = nullptr;
  std::string name;
  std::optional<Formula> value;  // as its attributes give it
  const InitialAssignment* start = nullptr;
  const Rule* rule = nullptr;
  bool jumps = false;
  // The rest is for species.
  std::string compartment;  // by whose size its amount is divided, if it is a concentration
  std::string amount;       // a variable in its place, where that size changes
  std::optional<Formula> flux;

  [[nodiscard]] bool is_assigned() const { return rule != nullptr && rule->isAssignment(); }
  [[nodiscard]] bool is_variable() const { return !is_assigned() && (rule != nullptr || flux); }
};

class SbmlReader {
 public:
  SbmlReader(const ::Model& model, const std::string& file) : model_(model), file_(file) {}

  PlainModel read() {
    out_.title = model_.isSetName() ? model_.getName() : model_.getId();
    list_quantities();
    attach_maths();
    write_functions();
    for (unsigned k = 0; k < model_.getNumReactions(); ++k) add_fluxes(*model_.getReaction(k));
    for (const std::string& id : order_) choose_form(quantities_.at(id));
    for (unsigned k = 0; k < model_.getNumReactions(); ++k) write_reaction(*model_.getReaction(k));
    for (const std::string& id : order_) write_quantity(quantities_.at(id));
    for (unsigned k = 0; k < model_.getNumEvents(); ++k) write_event(*model_.getEvent(k));
    if (rates_.empty()) {
      // A study needs a variable.
      out_.starts.emplace_back(fresh_name("still"), "0");
      rates_.push_back(out_.starts.back().first + "' = 0");
    }
    out_.equations.insert(out_.equations.end(), rates_.begin(), rates_.end());
    if (model_.getNumConstraints() > 0)
      out_.warnings.emplace_back("its constraints are not checked. Write one as an outcome, with ever().");
    write_solver();
    return std::move(out_);
  }

 private:
  [[nodiscard]] Origin at(const SBase& part) const { return {file_, static_cast<int>(part.getLine())}; }

  std::string fresh_name(std::string name) {
    if (!SyntaxChecker::isValidSBMLSId(name)) reject({file_}, "{} is not a valid id.", quote(name));
    while (ids_.contains(name) || reserved_.contains(name)) name += '_';
    ids_.insert(name);
    return name;
  }

  std::string name_of(const std::string& id) {
    if (!SyntaxChecker::isValidSBMLSId(id)) reject({file_}, "{} is not a valid id.", quote(id));
    if (!reserved_.contains(id)) return id;
    if (!renamed_.contains(id)) renamed_[id] = fresh_name(id);
    return renamed_.at(id);
  }

  std::string function_name(const std::string& id) {
    return name_of(id) + (is_function(id) || id == "sum" || id == "initial" ? "_of_the_file" : "");
  }

  Quantity& add(const SBase& source, bool has_value, double value) {
    if (quantities_.contains(source.getId())) reject(at(source), "the id {} is used twice.", quote(source.getId()));
    order_.push_back(source.getId());
    return quantities_[source.getId()] = {&source, name_of(source.getId()),
                                          has_value ? std::optional(Formula::of_number(value)) : std::nullopt};
  }

  Quantity& find(const std::string& id, const SBase& user) {
    if (!quantities_.contains(id))
      reject(at(user), "{} is no compartment, species or parameter of the model.", quote(id));
    return quantities_.at(id);
  }

  static std::vector<const SpeciesReference*> parties_of(const Reaction& reaction) {
    std::vector<const SpeciesReference*> parties;
    for (unsigned k = 0; k < reaction.getNumReactants(); ++k) parties.push_back(reaction.getReactant(k));
    for (unsigned k = 0; k < reaction.getNumProducts(); ++k) parties.push_back(reaction.getProduct(k));
    return parties;
  }

  static double stoichiometry_of(const SpeciesReference& party) {
    return std::isnan(party.getStoichiometry()) ? 1 : party.getStoichiometry() / party.getDenominator();
  }

  void list_quantities() {
    for (const ListOf* list :
         std::initializer_list<const ListOf*>{model_.getListOfCompartments(), model_.getListOfSpecies(),
                                              model_.getListOfParameters(), model_.getListOfReactions()}) {
      for (unsigned k = 0; k < list->size(); ++k) ids_.insert(list->get(k)->getId());
    }
    for (unsigned k = 0; k < model_.getNumCompartments(); ++k) {
      const Compartment& compartment = *model_.getCompartment(k);
      add(compartment, true, compartment.isSetSize() ? compartment.getSize() : 1);
    }
    for (unsigned k = 0; k < model_.getNumSpecies(); ++k) {
      const Species& species = *model_.getSpecies(k);
      const bool by_amount = species.isSetInitialAmount();
      Quantity& quantity = add(species, by_amount || species.isSetInitialConcentration(),
                               by_amount ? species.getInitialAmount() : species.getInitialConcentration());
      const Compartment* compartment = model_.getCompartment(species.getCompartment());
      if (compartment == nullptr) reject(at(species), "the compartment of {} does not exist.", species.getId());
      const bool is_point = compartment->getSpatialDimensionsAsDouble() == 0 && !compartment->isSetSize();
      if (!species.getHasOnlySubstanceUnits() && !is_point) quantity.compartment = compartment->getId();
    }
    for (unsigned k = 0; k < model_.getNumParameters(); ++k)
      add(*model_.getParameter(k), model_.getParameter(k)->isSetValue(), model_.getParameter(k)->getValue());
    for (unsigned k = 0; k < model_.getNumReactions() && model_.getLevel() > 2; ++k) {
      for (const SpeciesReference* party : parties_of(*model_.getReaction(k))) {
        if (party->isSetId()) out_.exact.insert(*ids_.insert(add(*party, true, stoichiometry_of(*party)).name).first);
      }
    }
  }

  void attach_maths() {
    for (unsigned k = 0; k < model_.getNumInitialAssignments(); ++k) {
      const InitialAssignment* start = model_.getInitialAssignment(k);
      if (start->isSetMath()) find(start->getSymbol(), *start).start = start;
    }
    for (unsigned k = 0; k < model_.getNumRules(); ++k) {
      const Rule* rule = model_.getRule(k);
      if (rule->isSetMath() && std::exchange(find(rule->getVariable(), *rule).rule, rule) != nullptr)
        reject(at(*rule), "{} has two rules.", rule->getVariable());
    }
    for (unsigned k = 0; k < model_.getNumEvents(); ++k) {
      for (unsigned a = 0; a < model_.getEvent(k)->getNumEventAssignments(); ++a) {
        const EventAssignment& change = *model_.getEvent(k)->getEventAssignment(a);
        if (change.isSetMath()) find(change.getVariable(), change).jumps = true;
      }
    }
  }

  using Locals = std::map<std::string, std::string>;

  Formula formula_of(const ASTNode& node, const SBase& owner, const Locals& locals = {}) {
    const auto value = [&](const std::string& id) {
      return Formula{locals.contains(id) ? locals.at(id) : name_of(id)};
    };
    const auto rate = [&](const std::string& id) {
      return locals.contains(id) && dynamic_cast<const KineticLaw*>(&owner) != nullptr ? Formula{"0"}
                                                                                       : rate_of(id, owner);
    };
    return translate(node, {value, rate, [&](const std::string& id) { return function_name(id); }, at(owner)});
  }

  Formula rate_of(const std::string& id, const SBase& user) {
    if (dynamic_cast<const FunctionDefinition*>(&user) != nullptr)
      reject(at(user), "rateOf within a function is not supported.");
    const Quantity& quantity = find(id, user);
    if (quantity.is_assigned()) reject(at(user), "rateOf({}) is not supported, since a rule assigns it.", id);
    if (!quantity.is_variable() && quantity.amount.empty()) return {"0"};
    if (const auto known = rate_names_.find(id); known != rate_names_.end()) return {known->second};
    const std::string name = rate_names_[id] = fresh_name("rate_of_" + id);
    Formula rate = own_rate(quantity);
    if (!quantity.amount.empty())
      rate = join(join(rate, "-", join({quantity.name}, "*", rate_of(quantity.compartment, user))), "/",
                  {name_of(quantity.compartment)});
    out_.equations.push_back(name + " = " + rate.text);
    return {name};
  }

  // Of the variable that stands for it.
  Formula own_rate(const Quantity& quantity) {
    if (quantity.rule != nullptr) return formula_of(*quantity.rule->getMath(), *quantity.rule);
    if (!quantity.flux) return {"0"};
    const auto& species = dynamic_cast<const Species&>(*quantity.source);
    const std::string& factor =
        species.isSetConversionFactor() ? species.getConversionFactor() : model_.getConversionFactor();
    if (!factor.empty()) out_.exact.insert(name_of(factor));
    const Formula flux = factor.empty() ? *quantity.flux : join({name_of(factor)}, "*", *quantity.flux);
    return quantity.compartment.empty() || !quantity.amount.empty() ? flux
                                                                    : join(flux, "/", {name_of(quantity.compartment)});
  }

  void write_functions() {
    for (unsigned k = 0; k < model_.getNumFunctionDefinitions(); ++k) {
      const FunctionDefinition& function = *model_.getFunctionDefinition(k);
      if (function.getBody() == nullptr) continue;
      std::vector<Formula> arguments;
      for (unsigned a = 0; a < function.getNumArguments(); ++a) {
        const char* id = function.getArgument(a)->getName();
        arguments.push_back({name_of(id != nullptr ? id : "")});
      }
      // Some tools stand a function in for a random draw or a derivative, and say so only in its annotation.
      if (const std::string note = function.getAnnotationString();
          note.find("sbml.org/annotations/distribution") != std::string::npos ||
          note.find("wiki/Derivative") != std::string::npos)
        reject(at(function), "the function {} stands for a random draw or a derivative, which is not supported.",
               function.getId());
      out_.equations.push_back(Formula::of_call(function_name(function.getId()), arguments).text + " = " +
                               formula_of(*function.getBody(), function).text);
    }
  }

  void add_fluxes(const Reaction& reaction) {
    unsigned seen = 0;
    for (const SpeciesReference* party : parties_of(reaction)) {
      const bool is_used_up = seen++ < reaction.getNumReactants();
      Quantity& quantity = find(party->getSpecies(), *party);
      const auto* species = dynamic_cast<const Species*>(quantity.source);
      if (species == nullptr) reject(at(*party), "{} is not a species.", party->getSpecies());
      if (species->getBoundaryCondition() || species->getConstant()) continue;
      if (quantity.rule != nullptr)
        reject(at(*party), "both a rule and the reaction {} change {}. Make it a boundary species.", reaction.getId(),
               quantity.name);
      Formula count = party->isSetId() && model_.getLevel() > 2 ? Formula{name_of(party->getId())}
                                                                : Formula::of_number(stoichiometry_of(*party));
      if (party->isSetStoichiometryMath() && party->getStoichiometryMath()->isSetMath())
        count = formula_of(*party->getStoichiometryMath()->getMath(), *party);
      const Formula rate{name_of(reaction.getId())};
      const Formula term = count.text == "1" ? rate : join(count, "*", rate);
      quantity.flux = quantity.flux ? join(std::move(*quantity.flux), is_used_up ? "-" : "+", term)
                                    : (is_used_up ? negated(term) : term);
    }
  }

  // Whether it may differ from its first value. In doubt, it may.
  bool changes(const std::string& id, int depth = 0) {
    if (!quantities_.contains(id) || depth > limits::nesting) return true;
    const auto [known, is_new] = changing_.try_emplace(id, true);
    if (!is_new) return known->second;
    const Quantity& quantity = quantities_.at(id);
    std::set<std::string> read;
    if (quantity.is_assigned()) collect_ids(*quantity.rule->getMath(), read);
    if (!quantity.is_assigned() && !quantity.compartment.empty()) read.insert(quantity.compartment);
    return known->second =
               quantity.is_variable() || quantity.jumps ||
               std::ranges::any_of(read, [&](const std::string& other) { return changes(other, depth + 1); });
  }

  void choose_form(Quantity& quantity) {
    if (!quantity.compartment.empty() && quantity.rule == nullptr && changes(quantity.compartment))
      quantity.amount = fresh_name(quantity.name + "_amount");
  }

  void write_constant(const std::string& name, const Formula& value) {
    // A parameter must be finite.
    if (value.text == "0/0" || value.text == "1/0" || value.text == "-1/0")
      return out_.equations.push_back(name + " = " + value.text);
    out_.parameters.emplace_back(name, as_value(value.text));
  }

  void write_reaction(const Reaction& reaction) {
    const KineticLaw& law = *reaction.getKineticLaw();
    Locals locals;
    for (unsigned k = 0; k < law.getNumParameters(); ++k) {
      const Parameter& local = *law.getParameter(k);
      const std::string name = locals[local.getId()] = fresh_name(reaction.getId() + "_" + local.getId());
      if (local.isSetValue()) write_constant(name, Formula::of_number(local.getValue()));
    }
    const Formula rate = formula_of(*law.getMath(), law, locals);
    out_.equations.push_back(name_of(reaction.getId()) + " = " + rate.text);
  }

  // As a value that is known before the run.
  Formula at_start(const Formula& formula, const std::set<std::string>& read) {
    const bool is_plain = std::ranges::all_of(read, [&](const std::string& id) {
      return quantities_.contains(id) && !quantities_.at(id).is_variable() && !quantities_.at(id).is_assigned() &&
             quantities_.at(id).amount.empty();
    });
    return is_plain ? formula : Formula::of_call("initial", {formula});
  }

  // Of the variable or the parameter that stands for it.
  std::optional<Formula> first_value(const Quantity& quantity) {
    const auto* species = dynamic_cast<const Species*>(quantity.source);
    std::optional<Formula> value = quantity.value;
    bool is_amount = species != nullptr && species->isSetInitialAmount();
    if (quantity.start != nullptr) {
      std::set<std::string> read;
      collect_ids(*quantity.start->getMath(), read);
      value = at_start(formula_of(*quantity.start->getMath(), *quantity.start), read);
      is_amount = quantity.compartment.empty();
    }
    const bool wants_amount = quantity.compartment.empty() || !quantity.amount.empty();
    if (!value || species == nullptr || is_amount == wants_amount || value->text == "0") return value;
    return join(*value, wants_amount ? "*" : "/",
                at_start({name_of(species->getCompartment())}, {species->getCompartment()}));
  }

  void write_quantity(const Quantity& quantity) {
    if (quantity.is_assigned()) {
      const Formula value = formula_of(*quantity.rule->getMath(), *quantity.rule);
      return out_.equations.push_back(quantity.name + " = " + value.text);
    }
    const std::string& name = quantity.amount.empty() ? quantity.name : quantity.amount;
    if (!quantity.amount.empty())
      out_.equations.push_back(fmt::format("{} = {}/{}", quantity.name, name, name_of(quantity.compartment)));
    // A value that the file lacks is left for the study to give.
    const std::optional<Formula> first = first_value(quantity);
    if (quantity.is_variable()) rates_.push_back(name + "' = " + own_rate(quantity).text);
    if (first && quantity.is_variable()) out_.starts.emplace_back(name, as_value(first->text));
    if (first && !quantity.is_variable()) write_constant(name, *first);
  }

  void write_event(const ::Event& event) {
    if (!event.isSetTrigger() || !event.getTrigger()->isSetMath()) return;
    const Trigger& trigger = *event.getTrigger();
    const Formula condition = formula_of(*trigger.getMath(), trigger);
    std::map<std::string, Formula> values;
    for (unsigned k = 0; k < event.getNumEventAssignments(); ++k) {
      const EventAssignment& change = *event.getEventAssignment(k);
      if (change.isSetMath()) values[change.getVariable()] = formula_of(*change.getMath(), change);
    }
    PlainModel::Event written{
        (condition.binding <= Formula::comparison ? condition : join(condition, "!=", {"0"})).text};
    for (const std::string& id : order_) {
      const Quantity& quantity = quantities_.at(id);
      // An amount is kept as its compartment jumps, and a concentration is of the size before that.
      const bool is_diluted =
          quantity.amount.empty() && quantity.is_variable() && values.contains(quantity.compartment);
      if (!values.contains(id) && !is_diluted) continue;
      Formula value = values.contains(id) ? values.at(id) : Formula{quantity.name};
      if (is_diluted || !quantity.amount.empty()) value = join(value, "*", {name_of(quantity.compartment)});
      if (is_diluted) value = join(value, "/", values.at(quantity.compartment));
      written.changes.emplace_back(quantity.amount.empty() ? quantity.name : quantity.amount, as_value(value.text));
    }
    const bool has_others = model_.getNumEvents() > 1;
    if (model_.getLevel() > 2 && !trigger.getInitialValue()) written.options.emplace_back("at_start", "true");
    if (has_others && model_.getLevel() > 2 && !trigger.getPersistent())
      written.options.emplace_back("persistent", "false");
    if (has_others && event.getUseValuesFromTriggerTime()) written.options.emplace_back("from_trigger", "true");
    if (!written.changes.empty()) out_.events.push_back(std::move(written));
  }

  // SBML has no time span, and its units may put a species anywhere from 1e-20 to 1e20.
  void write_solver() {
    out_.solver.emplace_back("t_end", "100");
    out_.solver.emplace_back("fates_past_t_end", "true");
  }

  const ::Model& model_;
  const std::string& file_;
  const std::set<std::string> reserved_{"t", "pi", "and", "or", "not"};
  std::set<std::string> ids_;
  std::map<std::string, std::string> renamed_;
  std::map<std::string, std::string> rate_names_;
  std::map<std::string, Quantity> quantities_;
  std::vector<std::string> order_;
  std::map<std::string, bool> changing_;
  std::vector<std::string> rates_;
  PlainModel out_;
};

}  // namespace

PlainModel read_sbml(std::string_view text, const std::string& file) {
  const std::unique_ptr<SBMLDocument> document = open_sbml(text, file);
  return SbmlReader(*document->getModel(), file).read();
}

}  // namespace synbasin::host
