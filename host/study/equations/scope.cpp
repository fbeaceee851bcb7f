#include "host/study/equations/scope.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "host/model/calculus.hpp"
#include "host/model/functions.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

void Scope::define(const std::string& name, Name meaning) {
  if (name == "t" || name == "pi") {
    reject(meaning.origin, "{} is {}, and cannot be defined. Choose another name.", name,
           name == "t" ? "the time" : "3.14159...");
  }
  if (notation_.range_of(name)) reject(meaning.origin, "{} is an index. Choose another name for one of them.", name);
  if (const auto earlier = names_.find(name); earlier != names_.end()) {
    const bool is_start = earlier->second.kind == Name::Kind::variable && meaning.kind == Name::Kind::parameter;
    reject(meaning.origin, "{} is already defined, at {}:{}.{}", quote(name), earlier->second.origin.file,
           earlier->second.origin.line, is_start ? " A variable's start goes under [initial]." : "");
  }
  if (names_.size() == limits::names) reject(meaning.origin, "more than the limit of {} names.", limits::names);
  names_.emplace(name, std::move(meaning));
}

void Scope::define_variable(const Equation& equation) {
  if (variables_.size() == limits::variables) {
    reject(equation.right.origin, "the model has more than the limit of {} variables.", limits::variables);
  }
  define(equation.name, {Name::Kind::variable, equation.right.origin, static_cast<int>(variables_.size())});
  variables_.push_back(equation.name);
}

void Scope::define_helper(const Equation& equation) {
  define(equation.name, {Name::Kind::helper, equation.right.origin, -1, equation.right});
}

void Scope::define_function(const Equation& equation) {
  if (!functions_.emplace(equation.name, equation).second)
    reject(equation.right.origin, "the function {} is already defined.", equation.name);
}

void Scope::define_data(const std::string& name, const Origin& origin, std::function<Id(Id)> curve) {
  if (is_function(name) || functions_.contains(name) || has(name) || name == "t")
    reject(origin, "{} is already defined. Give the data another name.", quote(name));
  data_[name] = std::move(curve);
}

void Scope::define_noise(const std::string& name, const Origin& origin, Id leaf) {
  define(name, {Name::Kind::helper, origin});
  names_.at(name).value = leaf;
}

void Scope::define_parameter(const Setting& value) {
  define(value.key, {Name::Kind::parameter, value.origin, -1, {}, value});
  values_.declare(value, true);
}

void Scope::define_start(const Setting& value) {
  const auto found = names_.find(value.key);
  if (found == names_.end() || found->second.kind != Name::Kind::variable) {
    reject(value.origin, "{} under [initial] is not a variable.{}", quote(value.key),
           found != names_.end() && found->second.kind == Name::Kind::parameter ? " It goes under [parameters]."
                                                                                : suggest(value.key, variables_));
  }
  if (!found->second.given.key.empty()) reject(value.origin, "{} has two starts.", quote(value.key));
  found->second.given = value;
  values_.declare(value);
}

Id Scope::look_up(const std::string& name, const Origin& origin, int depth, bool starting) {
  const auto found = names_.find(name);
  if (name == "t") return graph_.time();
  if (name == "pi" || (name == "π" && found == names_.end())) return graph_.constant(std::numbers::pi);
  if (found == names_.end()) {
    if (is_function(name) || functions_.contains(name)) reject(origin, "{0} is a function. Write {0}(...).", name);
    if (data_.contains(name)) reject(origin, "{0} is data. Write {0}(t), or give it another argument.", name);
    if (notation_.is_subscripted(name))
      reject(origin, "{0} is an array. Write one element, such as {0}[1], or a sum.", name);
    if (const std::string array = name.substr(0, name.find('[')); names_.contains(array))
      reject(origin, "{0} is no array. For a product write {0}*(...).", array);
    std::vector<std::string> known;
    for (const auto& entry : names_) known.push_back(entry.first);
    reject(origin, "unknown name {}. Define it under [parameters] or in the equations.{}", quote(name),
           suggest(name, known));
  }
  found->second.used = true;
  const bool is_held = found->second.kind == Name::Kind::parameter && found->second.variable >= 0;
  if (is_held && defining_ == 0) return graph_.state(found->second.variable);
  if (found->second.kind == Name::Kind::variable && !starting) return graph_.state(found->second.variable);
  return value_of(name, depth);
}

Id Scope::value_of(const std::string& name, int depth) {
  Name& meaning = names_.at(name);
  if (meaning.value != none) return meaning.value;
  if (const auto first = std::ranges::find(pending_, name); first != pending_.end()) {
    reject(meaning.origin, "{} is defined by itself: {} -> {}.", quote(name), fmt::join(first, pending_.end(), " -> "),
           name);
  }
  pending_.push_back(name);
  // A helper may use a function that, elsewhere, uses the helper.
  const std::vector<std::string> outer = std::exchange(calling_, {});
  if (meaning.group >= 0) {
    deal(meaning.group, depth);
  } else {
    meaning.value = meaning.kind == Name::Kind::helper ? in_flight(meaning.text, depth) : given_value(name, depth);
  }
  for (auto [at, end] = adjustments_.equal_range(name); at != end; ++at) {
    const Id before = std::exchange(meaning.value, none);
    meaning.value = at->second(before);
  }
  calling_ = outer;
  pending_.pop_back();
  return meaning.value;
}

Id Scope::given_value(const std::string& name, int depth) {
  const Name& meaning = names_.at(name);
  if (!meaning.given.key.empty())
    return values_.build(meaning.given, [&](const Setting& part) { return at_start(part, depth); });
  has_all_starts_ = false;
  lack(meaning.origin, fmt::format("the variable {0} has no start. Add {0} = ... under [initial].", name));
  return graph_.constant(1);
}

void Scope::lack(const Origin& origin, const std::string& message) {
  if (lack_.empty()) lack_ = origin.say(message);
}

bool Scope::define_column(const std::string& name, Id value, const Origin& origin) {
  if (!names_.contains(name)) define(name, {Name::Kind::parameter, origin});
  names_.at(name).value = value;
  return names_.at(name).kind == Name::Kind::parameter;
}

int Scope::make_settable(const std::string& name, const Origin& origin) {
  const auto found = names_.find(name);
  if (found == names_.end() || found->second.kind == Name::Kind::helper) {
    reject(origin, "an event can set a variable or a parameter, and {} is neither.{}", quote(name),
           suggest(name, variables_));
  }
  Name& meaning = found->second;
  meaning.used = true;
  if (meaning.variable >= 0) return meaning.variable;
  if (variables_.size() == limits::variables)
    reject(origin, "with the parameters that events set, the model has more than the limit of {} variables.",
           limits::variables);
  variables_.push_back(name);
  return meaning.variable = static_cast<int>(variables_.size()) - 1;
}

void Scope::adjust_parameter(const std::string& name, const Origin& origin, std::function<Id(Id)> adjust) {
  if (!has(name) || names_.at(name).kind != Name::Kind::parameter) {
    reject(origin, "a shock can change a variable or a parameter, and {} is neither.{}", quote(name),
           suggest(name, variables_));
  }
  if (names_.at(name).value != none) reject(origin, "a shock cannot change {}, which comes from the table.", name);
  adjustments_.emplace(name, std::move(adjust));
}

void Scope::deal_by_rank(const std::vector<std::string>& names, const Ids& ranks) {
  for (const std::string& name : names) {
    if (names_.at(name).value != none) reject(names_.at(name).origin, "an atlas cannot take {} from a table.", name);
    names_.at(name).group = static_cast<int>(groups_.size());
  }
  groups_.emplace_back(names, ranks);
}

void Scope::deal(std::size_t group, int depth) {
  const auto& [names, ranks] = groups_[group];
  Ids sorted;
  for (const std::string& name : names) {
    const Id value = given_value(name, depth);
    if (std::ranges::count(sorted, value) > 0) {
      reject(names_.at(name).given.origin,
             "{} must differ, or they have no order. Give them ranges, such as {{ uniform = [0.1, 2] }}.",
             fmt::join(names, ", "));
    }
    sorted.push_back(value);
  }
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    for (std::size_t j = i + 1; j < sorted.size(); ++j) {
      std::tie(sorted[i], sorted[j]) =
          std::pair(graph_.make(Op::max, sorted[i], sorted[j]), graph_.make(Op::min, sorted[i], sorted[j]));
    }
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    Id& value = names_.at(names[i]).value = sorted[0];
    for (std::size_t rank = 1; rank < sorted.size(); ++rank) {
      value = graph_.select(graph_.make(Op::equal, ranks[i], graph_.constant(static_cast<double>(rank))), sorted[rank],
                            value);
    }
  }
}

Id Scope::call(const Equation& function, const Ids& values, const Resolver& resolve, const Origin& origin, int depth) {
  const std::vector<std::string> names = function.arguments.value_or(std::vector<std::string>{});
  if (values.size() != names.size())
    reject(origin, "{}() takes {} argument{}, not {}.", function.name, names.size(), names.size() == 1 ? "" : "s",
           values.size());
  if (std::ranges::count(calling_, function.name) > 0) reject(origin, "the function {} calls itself.", function.name);
  if ((called_tokens_ += function.right.tokens.size()) > limits::expanded_tokens)
    reject(origin, "written out, the functions are longer than the limit of {} symbols.", limits::expanded_tokens);
  Arguments arguments;
  for (std::size_t k = 0; k < names.size(); ++k) arguments[names[k]] = values[k];
  calling_.push_back(function.name);
  const Id found = parse(function.right, resolve, arguments, depth);
  calling_.pop_back();
  return found;
}

Id Scope::first_value(Id expression, int depth) {
  std::map<Id, Id> firsts;
  for (const Id id : graph_.reachable({expression})) {
    if (graph_[id].op == Op::state) firsts[id] = value_of(variables_[graph_[id].index()], depth);
    if (graph_[id].op == Op::time) firsts[id] = at_start(start_time_, depth);
  }
  return substitute(graph_, {expression}, firsts)[0];
}

// In a parameter, a variable's name is more likely meant as its state than as its start.
bool Scope::is_starting() const { return pending_.empty() || names_.at(pending_.back()).kind == Name::Kind::variable; }

Id Scope::shared_value(const Phrase& sum, const Resolver& resolve, int depth) {
  // All that the meaning of its names depends on.
  const std::tuple key{&sum, defining_ > 0, defining_ > 0 && is_starting(), path_ != nullptr};
  if (!shared_values_.contains(key)) shared_values_[key] = parse(sum, resolve, {}, depth);
  return shared_values_.at(key);
}

Id Scope::parse(const Phrase& phrase, const Resolver& resolve, const Arguments& arguments, int depth) {
  const auto resolve_here = [&](const std::string& name, const Origin& origin, int at) {
    if (const Phrase* sum = notation_.shared(name))
      return arguments.empty() ? shared_value(*sum, resolve, at) : parse(*sum, resolve, arguments, at);
    return arguments.contains(name) ? arguments.at(name) : resolve(name, origin, at);
  };
  const auto call_here = [&](const std::string& name, const auto& take_arguments, const Origin& origin, int at) {
    if (functions_.contains(name)) {
      Ids values;
      for (const Phrase& argument : take_arguments()) values.push_back(parse(argument, resolve, arguments, at));
      return call(functions_.at(name), values, resolve, origin, at);
    }
    if (data_.contains(name)) {
      const std::vector<Phrase> given = take_arguments();
      if (given.size() != 1) reject(origin, "{}() takes 1 argument, not {}.", name, given.size());
      const Id argument = parse(given[0], resolve, arguments, at);
      const Id value = data_.at(name)(argument);
      if (std::isnan(graph_.value_of(value).value_or(0)))
        reject(origin, "the data of {} do not reach {}.", name, graph_[argument].value);
      return value;
    }
    if (PathFunctions::has(name)) {
      if (path_ == nullptr) reject(origin, "{}() is of the whole path, so it can stand only under [outcomes].", name);
      Ids values;
      for (const Phrase& argument : take_arguments()) values.push_back(parse(argument, resolve, arguments, at));
      return path_->call(name, values, graph_.subtract(graph_.time(), at_start(start_time_, at)), origin);
    }
    if (name == "sum") reject(origin, "write a sum as sum(j, term), and give j a range under indices.");
    if (name != "initial") return none;
    const std::vector<Phrase> given = take_arguments();
    if (given.size() != 1) reject(origin, "initial() takes 1 argument, not {}.", given.size());
    return first_value(in_flight(given[0], arguments, at), at);
  };
  return parse_expression(graph_, phrase, resolve_here, depth, call_here);
}

Id Scope::in_flight(const Phrase& phrase, const Arguments& arguments, int depth) {
  const auto resolve = [&](const std::string& name, const Origin& origin, int at) {
    return look_up(name, origin, at, false);
  };
  const int outer = std::exchange(defining_, 0);
  const Id found = parse(phrase, resolve, arguments, depth);
  defining_ = outer;
  return found;
}

Id Scope::in_flight(const Setting& text, const Bindings& bindings) {
  return in_flight(notation_.expand(tokenise(text.as_text(), text.origin), bindings));
}

Id Scope::outcome(const Setting& text, PathFunctions& path) {
  path_ = &path;
  const Id found = in_flight(text);
  path_ = nullptr;
  return found;
}

Id Scope::at_start(const Setting& value, int depth) {
  if (value.type == Setting::Type::integer || value.type == Setting::Type::real) return graph_.constant(value.real);
  if (value.type != Setting::Type::text) {
    reject(value.origin, "{} must be a number or an expression in quotes.{}", value.key,
           value.type == Setting::Type::list ? " Write a range as { uniform = [0, 1] }, a list as { values = [0, 1] }."
                                             : "");
  }
  const bool starting = is_starting();
  const auto resolve = [&](const std::string& name, const Origin& origin, int at) {
    const Id id = look_up(name, origin, at, starting);
    if (graph_[id].changes_in_flight()) {
      reject(origin, "{} cannot depend on {}, which changes with time. Make it a helper in the equations.", value.key,
             quote(name));
    }
    return id;
  };
  ++defining_;
  const Bindings bindings = pending_.empty() ? Bindings{} : notation_.bindings_of(pending_.back());
  const Id found = parse(notation_.expand(tokenise(value.text, value.origin), bindings), resolve, {}, depth);
  --defining_;
  return found;
}

double Scope::fixed(const Setting& value) {
  const auto number = graph_.value_of(at_start(value));
  if (!number) reject(value.origin, "{} must be the same for all members.", value.key);
  if (!(kernels::fabs(*number) <= std::numeric_limits<double>::max())) {
    reject(value.origin, "{} must be finite, not {}.", value.key, *number);
  }
  return *number;
}

}  // namespace synbasin::host
