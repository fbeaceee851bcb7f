// Turns the statements of an XPPAUT file into a study.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "host/import/import.hpp"
#include "host/import/xppaut_lines.hpp"
#include "host/import/xppaut_math.hpp"
#include "host/import/xppaut_table.hpp"
#include "host/model/functions.hpp"
#include "host/model/parser.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

struct Definition {
  std::string name;
  std::string formula;
  Origin origin;
  std::vector<std::string> arguments;
};

// Of "a=1, b = 2 c". A name alone gets 0.
std::vector<Definition> read_list(const XppautLine& line) {
  std::string packed;
  for (const std::string_view part : split(line.text, '=')) packed += std::string(trim(part)) + '=';
  packed.pop_back();
  std::ranges::replace(packed, ',', ' ');
  std::vector<Definition> list;
  for (const std::string_view item : split(packed, ' ')) {
    const std::size_t equals = item.find('=');
    if (!item.empty())
      list.push_back({std::string(item.substr(0, equals)),
                      equals == std::string_view::npos ? "0" : std::string(item.substr(equals + 1)), line.origin});
  }
  return list;
}

double number_of(const Definition& item) {
  const std::string_view text = std::string_view(item.formula).substr(item.formula.starts_with('+') ? 1 : 0);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    reject(item.origin, "{} must be a plain number, not {}: XPPAUT would read only its first digits.", quote(item.name),
           quote(item.formula));
  return value;
}

bool is_xppaut_name(std::string_view text) { return !text.empty() && xppaut_name_length(text) == text.size(); }

class XppautReader {
 public:
  PlainModel read(std::string_view text, const std::string& file) {
    for (const XppautLine& line : read_xppaut_lines(text, file)) take_statement(line);
    if (rates_.empty()) reject({file}, "it has no differential equation.");
    for (const auto* group : {&rates_, &fixed_, &parameters_, &derived_, &noises_}) {
      for (std::size_t k = 0; k < group->size(); ++k) {
        const Definition& item = (*group)[k];
        if (!is_xppaut_name(item.name)) reject(item.origin, "{} is not a name.", quote(item.name));
        if (!places_.try_emplace(item.name, group, k).second) reject(item.origin, "{} is defined twice.", item.name);
      }
    }
    write_equations();
    write_starts();
    for (const Definition& noise : noises_) out_.noises.push_back(own_name(noise.name));
    for (const XppautLine& line : flags_) write_flag(line);
    for (const Definition& parameter : parameters_) {
      // The study could not follow a change to it.
      const std::string value = fmt::to_string(number_of(parameter));
      if (frozen_.contains(parameter.name)) {
        out_.equations.push_back(
            fmt::format("{} = {}  # fixed, since a sum or a shift depends on it", own_name(parameter.name), value));
      } else {
        out_.parameters.emplace_back(own_name(parameter.name), value);
      }
    }
    write_solver();
    return std::move(out_);
  }

 private:
  void take_statement(const XppautLine& line) {
    const std::string_view text = line.text;
    const std::size_t length = xppaut_name_length(text);
    const std::string_view after = trim(text.substr(length));
    const bool has_equals = text.find('=') != std::string_view::npos;
    if (text.starts_with('@')) {
      for (const Definition& option : read_list({line.text.substr(1), line.origin})) take_option(option);
    } else if (length > 0 && (length == text.size() || text[length] == ' ') &&
               !(has_equals && after.find_first_of("='(/") == 0)) {
      take_command(text.substr(0, length), {std::string(after), line.origin, line.last_word});
    } else {
      take_definition(line);
    }
  }

  // XPPAUT goes by the first letter or two.
  void take_command(std::string_view word, const XppautLine& rest) {
    static const std::map<std::string_view, const char*> refused{
        {"m", "Markov variables are"},

        {"v", "integral equations are"},   {"sp", "special operations are"},
        {"so", "algebraic equations are"}, {"e", "external libraries (export) are"},
        {"op", "option files are"}};
    for (const auto& [start, what] : refused) {
      if (word.starts_with(start)) reject(rest.origin, "{} not supported.", what);
    }
    if (word[0] == 'p' || word[0] == 'n' || word[0] == 'i') {
      for (const Definition& item : read_list(rest)) {
        (word[0] == 'i' ? starts_ : parameters_).push_back(item);
        if (word[0] == 'n') out_.exact.insert(own_name(item.name));
      }
    } else if (word[0] == 'w') {
      std::ranges::copy(read_list(rest), std::back_inserter(noises_));
    } else if (word[0] == 't') {
      take_table(rest);
    } else if (word[0] == 'a') {
      auxiliaries_.push_back(split_definition(rest));
    } else if (word[0] == 'g') {
      flags_.push_back(rest);
    } else if (word[0] == 'b') {
      warn("its boundary conditions are not applied: a study is a problem of initial values.");
    } else if (word.starts_with("se")) {
      warn("its named sets are not applied. Give their values with --set.");
    } else if (!word.starts_with("on")) {
      reject(rest.origin, "{} is no statement of XPPAUT.", quote(word));
    }
  }

  // table name file, or table name % points first last formula.
  void take_table(const XppautLine& line) {
    std::vector<std::string_view> words = split(line.text, ' ');
    std::erase(words, "");
    const bool is_formula = words.size() > 5 && words[1] == "%";
    if (words.size() < 2 || !is_xppaut_name(words[0]) || (!is_formula && words.size() != 2))
      reject(line.origin, "write a table as table name file, or as table name % points first last formula.");
    const std::string name(words[0]);
    function_names_.insert(name);
    if (!is_formula) {
      out_.data.emplace_back(function_name(name), read_xppaut_table(line, out_));
      return;
    }
    const auto number = [&](int k) { return number_of({"the size of a table", std::string(words[k]), line.origin}); };
    if (!(number(2) >= 2 && number(3) < number(4)))
      reject(line.origin, "a table needs at least 2 points, over a range that is not empty.");
    // It follows the parameters, as XPPAUT's does, so its points are worked out where they are needed.
    const std::string exact = name + "_formula";
    function_names_.insert(exact);
    functions_.push_back(
        {exact, std::string(words[5].data(), line.text.data() + line.text.size()), line.origin, {"t"}});
    const double step = (number(4) - number(3)) / (number(2) - 1);
    const std::string left =
        fmt::format("(({0})+{1}*max(0,min({2},flr((x-({0}))/{1}))))", number(3), step, number(2) - 2);
    functions_.push_back(
        {name, fmt::format("{0}({1})+({0}({1}+{2})-{0}({1}))*(x-{1})/{2}", exact, left, step), line.origin, {"x"}});
  }

  static Definition split_definition(const XppautLine& line) {
    const std::size_t equals = line.text.find('=');
    if (equals == std::string::npos) reject(line.origin, "{} has no '='.", quote(line.text));
    std::string left = line.text.substr(0, equals);
    std::erase(left, ' ');
    return {left, std::string(trim(std::string_view(line.text).substr(equals + 1))), line.origin};
  }

  void take_definition(const XppautLine& line) {
    Definition item = split_definition(line);
    const std::string left = item.name;
    const std::size_t open = left.find('(');
    const auto add = [&](std::vector<Definition>& group, std::size_t from, std::size_t count) {
      item.name = left.substr(from, count);
      group.push_back(item);
    };
    if (left == "0") reject(line.origin, "algebraic equations are not supported.");
    is_map_ = is_map_ || left.ends_with("(t+1)");
    if (left.ends_with("(t+1)")) return add(rates_, 0, open);
    if (left.ends_with('\'')) return add(rates_, 0, left.size() - 1);
    if (left.starts_with('d') && left.ends_with("/dt")) return add(rates_, 1, left.size() - 4);
    if (left.starts_with('!')) return add(derived_, 1, left.size());
    if (left.ends_with("(0)")) return add(starts_, 0, open);
    if (open == std::string::npos || !left.ends_with(')')) return add(fixed_, 0, left.size());
    for (const std::string_view name : split(std::string_view(left).substr(open + 1, left.size() - open - 2), ',')) {
      if (!is_xppaut_name(name) || !is_xppaut_name(left.substr(0, open)))
        reject(line.origin, "{} does not define a function.", quote(left));
      item.arguments.emplace_back(name);
    }
    function_names_.insert(left.substr(0, open));
    add(functions_, 0, open);
  }

  void take_option(const Definition& option) {
    const auto is = [&](std::string_view start) { return option.name.starts_with(start); };
    if (is("meth") && option.formula.starts_with('v'))
      reject(option.origin, "integral equations (meth=volterra) are not supported.");
    is_map_ = is_map_ || (is("meth") && option.formula.starts_with('d'));
    if (is("fold"))
      warn(fmt::format("{0} is not folded. If its period is 2*pi, add angles = [\"{0}\"].", option.formula));
    for (const char* name : {"total", "t0", "dtmax", "dtmin", "dt", "atol", "tol"}) {
      if (!is(name)) continue;
      options_[name] = number_of(option);
      if (options_[name] < 0 && !is("t0"))
        reject(option.origin, "{} is negative: integrating backwards is not supported.", option.name);
      break;
    }
  }

  void warn(const std::string& warning) {
    if (out_.warnings.size() < 10 && std::ranges::count(out_.warnings, warning) == 0) out_.warnings.push_back(warning);
  }

  static std::string own_name(const std::string& name) {
    return name == "and" || name == "or" || name == "not" ? name + "_" : name;
  }

  [[nodiscard]] std::string function_name(const std::string& name) const {
    if (!function_names_.contains(name)) return "";
    return own_name(name) + (is_function(name) || name == "sum" || name == "initial" ? "_of_the_file" : "");
  }

  // Null for a table from a file.
  [[nodiscard]] const Definition* definition_of(const std::string& function) const {
    const auto found = std::ranges::find(functions_, function, &Definition::name);
    return found == functions_.end() ? nullptr : &*found;
  }

  int whole_number(const Formula& formula, const Origin& origin) {
    Graph graph;
    const auto resolve = [&](const std::string& name, const Origin&, int) {
      if (!places_.contains(name) || places_.at(name).first != &parameters_)
        reject(origin, "a sum or a shift that depends on {} is not supported: it may depend only on parameters.", name);
      frozen_.insert(name);
      return graph.constant(number_of(parameters_[places_.at(name).second]));
    };
    const double value = graph.value_of(parse_expression(graph, tokenise(formula.text, origin), resolve)).value_or(0);
    if (!(std::abs(value) < 1e6)) reject(origin, "{} is too large for a sum or a shift.", value);
    return static_cast<int>(value);
  }

  // At the file's own parameters.
  bool is_positive(const Formula& formula, const Origin& origin) {
    Graph graph;
    const auto resolve = [&](const std::string& name, const Origin&, int) {
      const bool is_parameter = places_.contains(name) && places_.at(name).first == &parameters_;
      return is_parameter ? graph.constant(number_of(parameters_[places_.at(name).second]))
                          : (name == "pi" ? graph.constant(std::numbers::pi) : graph.time());
    };
    const auto call = [&](const std::string& name, const auto& take_arguments, const Origin&, int) {
      if (is_function(name)) return none;
      take_arguments();
      return graph.time();
    };
    return graph.value_of(parse_expression(graph, tokenise(formula.text, origin), resolve, 0, call)).value_or(0) > 0;
  }

  // Whether it reads the time or a variable, itself or through a function.
  bool reads_state(const Definition& item, int depth = 0) {
    const auto is_in = [&](const std::string& name, const auto& group) {
      return places_.contains(name) && places_.at(name).first == &group;
    };
    for (std::string_view rest = item.formula; !rest.empty() && depth < limits::nesting;) {
      const std::string name(rest.substr(0, xppaut_name_length(rest)));
      rest.remove_prefix(std::max<std::size_t>(name.size(), 1));
      if (std::ranges::count(item.arguments, name) > 0) continue;
      if (name == "t" || is_in(name, rates_) || is_in(name, fixed_)) return true;
      if (!function_names_.contains(name)) continue;
      const auto [known, is_new] = reading_state_.try_emplace(name, false);
      if (is_new) known->second = definition_of(name) != nullptr && reads_state(*definition_of(name), depth + 1);
      if (known->second) return true;
    }
    return false;
  }

  // A function that a flag calls sees the variables that the flag has already set, so it gets a copy that reads those.
  std::string function_after(const std::string& name, const std::map<std::string, Formula>& replaced) {
    if (replaced.empty() || definition_of(name) == nullptr) return function_name(name);
    const auto [copy, is_new] = copies_.try_emplace(name, function_name(name));
    if (!is_new) return copy->second;
    Definition function = *definition_of(name);
    // Its arguments are renamed, or they could hide a name in what is replaced.
    std::map<std::string, Formula> plain;
    std::vector<Formula> arguments;
    for (const std::string& argument : function.arguments) arguments.push_back(plain[argument] = {argument + "_Given"});
    const std::string before = formula_of(function, plain).text;
    plain.insert(replaced.begin(), replaced.end());
    const std::string after = formula_of(function, plain, replaced).text;
    if (after == before) return copy->second;
    copy->second = fmt::format("{}_After{}", name, out_.equations.size());
    out_.equations.push_back(Formula::of_call(copy->second, arguments).text + " = " + after);
    return copy->second;
  }

  // `replaced` holds the names that stand for something else here, and `set` those that do in the functions it calls.
  Formula formula_of(const Definition& item, const std::map<std::string, Formula>& replaced = {},
                     const std::map<std::string, Formula>& set = {}) {
    const auto value = [&](const std::string& name) {
      const bool is_known =
          places_.contains(name) || name == "t" || name == "pi" || std::ranges::count(item.arguments, name) > 0;
      if (!is_known) reject(item.origin, "{} is not defined.", quote(name));
      return replaced.contains(name) ? replaced.at(name) : Formula{own_name(name)};
    };
    const auto shift = [&](const std::string& name, int places, const Origin& origin) {
      if (!places_.contains(name))
        reject(origin, "shift needs the name of a variable, a fixed quantity or a parameter.");
      const auto& [group, place] = places_.at(name);
      if (place + places >= group->size())
        reject(origin, "shift({}, {}) is past the last name of its kind.", name, places);
      return (*group)[place + places].name;
    };
    Formula result =
        translate_xppaut(item.formula, item.origin,
                         {value, [&](const std::string& name) { return function_after(name, set); }, shift,
                          [&](const Formula& formula, const Origin& origin) { return whole_number(formula, origin); },
                          [&](const std::string& warning) { warn(warning); },
                          [&](const Formula& formula) { return is_positive(formula, item.origin); }});
    if ((written_ += result.text.size()) > limits::study_bytes)
      reject(item.origin, "written out, the model is larger than the limit of {} MiB.", limits::study_bytes >> 20);
    return result;
  }

  void write_equations() {
    for (const Definition& function : functions_) {
      std::vector<Formula> arguments;
      for (const std::string& name : function.arguments) arguments.push_back({own_name(name)});
      out_.equations.push_back(Formula::of_call(function_name(function.name), arguments).text + " = " +
                               formula_of(function).text);
    }
    for (const auto* group : {&derived_, &fixed_, &rates_}) {
      for (const Definition& item : *group) {
        // A derived quantity is worked out once.
        const Formula value = group == &derived_ && reads_state(item) ? Formula::of_call("initial", {formula_of(item)})
                                                                      : formula_of(item);
        out_.equations.push_back(fmt::format("{}{} = {}", own_name(item.name),
                                             group == &rates_ ? (is_map_ ? "(t+1)" : "'") : "", value.text));
      }
    }
    std::set<std::string> names{"t", "pi"};
    for (const Definition& item : auxiliaries_) {
      if (item.name == item.formula) continue;
      // Such a name is only a heading in XPPAUT, so it can be anything.
      std::string name = (xppaut_name_length(item.name) == 0 ? "aux_" : "") + item.name;
      std::ranges::replace_if(
          name, [](unsigned char c) { return c >= 0x80 || std::isalnum(c) == 0; }, '_');
      if (places_.contains(name)) name += "_aux";
      if (!names.insert(name).second) name += fmt::format("_{}", out_.equations.size());
      out_.equations.push_back(own_name(name) + " = " + formula_of(item).text);
    }
  }

  void write_starts() {
    std::vector<std::string> values(rates_.size(), "0");
    for (const Definition& start : starts_) {
      if (!places_.contains(start.name) || places_.at(start.name).first != &rates_) {
        warn(fmt::format("{} has a start, but is no variable.", quote(start.name)));
        continue;
      }
      std::string& value = values[places_.at(start.name).second] = as_value(formula_of(start).text);
      if (!value.starts_with('"')) continue;
      warn("its starts that are formulas are worked out. XPPAUT reads only their first digits when it loads the file.");
      value = as_value(Formula::of_call("initial", {formula_of(start)}).text);
    }
    for (std::size_t k = 0; k < rates_.size(); ++k) out_.starts.emplace_back(own_name(rates_[k].name), values[k]);
  }

  // global sign condition {name=formula;...}. Each assignment sees the variables that those before it have set.
  void write_flag(const XppautLine& line) {
    const std::string_view text = line.text;
    const std::size_t gap = text.find_first_of(" {");
    const std::size_t open = text.rfind('{');
    if (open == std::string_view::npos || open <= gap || !text.ends_with('}'))
      reject(line.origin, "write a flag as global 1 condition {{name=formula}}.");
    const double sign = number_of({"the sign of a flag", std::string(text.substr(0, gap)), line.origin});
    std::string condition(text.substr(gap, open - gap));
    std::erase_if(condition, [](char c) { return c == '{' || c == '}'; });
    PlainModel::Event event{
        join(formula_of({"", condition, line.origin}), sign > 0 ? ">=" : (sign < 0 ? "<=" : "=="), {"0"}).text};
    if (sign == 0) event.options.emplace_back("at_start", "true");
    std::map<std::string, Formula> variables;
    std::map<std::string, Formula> all;
    for (const std::string_view part : split(text.substr(open + 1, text.size() - open - 2), ';')) {
      if (trim(part).empty()) continue;
      const Definition change = split_definition({std::string(part), line.origin});
      if (change.name == "out_put" || change.name == "no_interp") continue;
      if (change.name == "arret") reject(line.origin, "flags that stop the run (arret) are not supported.");
      if (!places_.contains(change.name))
        reject(line.origin, "the flag sets {}, which is not defined.", quote(change.name));
      copies_.clear();
      all[change.name] = formula_of(change, variables, variables);
      if (places_.at(change.name).first == &rates_) variables[change.name] = all[change.name];
    }
    for (const auto& [name, value] : all) event.changes.emplace_back(own_name(name), as_value(value.text));
    if (!event.changes.empty()) out_.events.push_back(std::move(event));
  }

  // Its dt is often only how densely it plots, so it is the first step of a method that chooses the rest.
  void write_solver() {
    const auto add = [&](const char* key, double value) { out_.solver.emplace_back(key, fmt::to_string(value)); };
    const bool is_smooth = !is_map_ && noises_.empty();
    if (is_smooth) out_.solver.emplace_back("method", "\"auto\"");
    if (is_map_) options_["total"] = std::max(1.0, std::floor(options_["total"]));
    if (options_["t0"] != 0) add("t_start", options_["t0"]);
    add("t_end", options_["t0"] + options_["total"]);
    if (options_["dt"] > 0 && !is_map_) add("dt", options_["dt"]);
    if (!is_smooth) return;
    if (options_["dtmax"] > 0) add("max_step", options_["dtmax"]);
    if (options_["tol"] > 0 && options_["tol"] < 1e-7) add("rtol", std::max(options_["tol"], 1e-14));
    if (options_["atol"] > 0 && options_["atol"] < 1e-9) add("atol", options_["atol"]);
  }

  std::vector<Definition> rates_;
  std::vector<Definition> fixed_;
  std::vector<Definition> derived_;
  std::vector<Definition> parameters_;
  std::vector<Definition> functions_;
  std::vector<Definition> auxiliaries_;
  std::vector<Definition> starts_;
  std::vector<Definition> noises_;
  bool is_map_ = false;
  std::vector<XppautLine> flags_;
  std::map<std::string, double> options_{{"total", 20}, {"dt", 0.05}};  // XPPAUT's defaults
  std::map<std::string, std::pair<const std::vector<Definition>*, std::size_t>> places_;
  std::set<std::string> function_names_;
  std::map<std::string, bool> reading_state_;
  std::map<std::string, std::string> copies_;  // of functions, for the assignment that is being read
  std::set<std::string> frozen_;
  std::size_t written_ = 0;
  PlainModel out_;
};

}  // namespace

PlainModel read_xppaut(std::string_view text, const std::string& file) { return XppautReader().read(text, file); }

}  // namespace synbasin::host
