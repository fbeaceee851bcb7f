#include "host/equilibria/linearise.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/equilibria/equilibria.hpp"
#include "host/equilibria/volterra.hpp"
#include "host/model/calculus.hpp"
#include "host/study/structure/findings.hpp"

namespace synbasin::host {
namespace {

constexpr double tied_distance = 1e-6;     // equilibria whose distances differ by less than this share are equally near
constexpr double no_distance = 1e-20;      // likewise, where both are zero but for rounding
constexpr double least_state_size = 1e-6;  // for a variable that is zero at the equilibrium
constexpr double last_newton_step = 1e-8;  // as a share of the variable: a longer one has not converged

std::vector<Equilibrium> with_survivors(const Study& study, const Setting& key, std::vector<Equilibrium> list) {
  std::vector<int> wanted;
  for (const Setting& name : key.items) {
    wanted.push_back(study.variable_index(name));
    if (!study.model.is_species(wanted.back()))
      reject(name.origin, "{} is not a species. Choose the equilibrium with {{ near = {{ {} = ... }} }}.", name.text,
             name.text);
  }
  std::ranges::sort(wanted);
  std::erase_if(list, [&](const Equilibrium& found) { return found.survivors != wanted; });
  return list;
}

std::vector<Equilibrium> nearest(const Study& study, const Setting& key, std::vector<Equilibrium> list) {
  key.allow_only({"near"});
  if (key.items.empty() || key.items[0].as_table().empty())
    reject(key.origin, "near needs a point, such as {{ near = {{ x = 1.2 }} }}.");
  const auto distance = [&](const Equilibrium& found) {
    double sum = 0;
    for (const Setting& value : key.items[0].items) {
      if (value.type != Setting::Type::real && value.type != Setting::Type::integer)
        reject(value.origin, "{} in near must be a number.", value.key);
      Setting name = value;
      name.type = Setting::Type::text;
      name.text = std::exchange(name.key, "near");
      sum += std::pow(found.state[study.variable_index(name)] - value.real, 2);
    }
    return sum;
  };
  if (list.empty()) return list;
  const double least = distance(std::ranges::min(list, {}, distance));
  std::erase_if(list,
                [&](const Equilibrium& found) { return distance(found) > least * (1 + tied_distance) + no_distance; });
  return list;
}

// The starts are perturbations, so a total is that of `near` if that names all of it.
void choose_totals(Study& study, const Setting& key) {
  Model& model = study.model;
  Graph& graph = model.graph;
  const Setting* near = key.find("near");
  for (Total& total : model.totals) {
    Id value = graph.constant(0);
    for (const auto& [i, weight] : total.weights) {
      const Setting* place = near != nullptr ? near->find(model.variables[i]) : nullptr;
      value = place == nullptr || value == none ? none
                                                : graph.add(value, graph.multiply(weight, graph.constant(place->real)));
    }
    const std::string name = spell_total(model, total);
    if (value == none && graph.is(total.value, 0))
      reject(key.origin, "{} is conserved. Name each of its variables in {{ near = {{ ... }} }}, to give its value.",
             name);
    total.value = value != none ? value : total.value;
    study.findings.push_back(fmt::format("{} is conserved, and is {:g} at the equilibrium, as in {}.", name,
                                         evaluate(graph, {total.value}, study.sampling.centre())[0],
                                         value != none ? "near" : "the starts"));
  }
}

Equilibrium choose(const Study& study, const Setting& key) {
  if (key.type != Setting::Type::list && key.type != Setting::Type::table) {
    reject(key.origin, R"(linearise_at must list survivors, such as ["x", "y"], or be {{ near = {{ x = 1.2 }} }}.)");
  }
  const std::vector<Equilibrium> all = find_equilibria(study, study.sampling.centre(), false).list;
  const std::vector<Equilibrium> fitting =
      key.type == Setting::Type::list ? with_survivors(study, key, all) : nearest(study, key, all);
  if (fitting.size() == 1 && fitting[0].dimension == 0) return fitting[0];
  std::string listing;
  for (const Equilibrium& found : fitting.empty() ? all : fitting) {
    if (listing.size() < 2000)
      listing +=
          fmt::format("\n  ({:.6g}){}", fmt::join(found.state, ", "), found.dimension > 0 ? ", on a line of them" : "");
  }
  reject(key.origin, "{} linearise_at. {}, as ({}):{}",
         fitting.empty() ? "no equilibrium fits" : "several equilibria fit",
         fitting.empty() ? "Those found" : "Choose one with { near = { ... } }", fmt::join(study.model.variables, ", "),
         listing);
}

// The equilibrium as expressions of the member: Newton's method, written into the graph from the central one.
class Locator {
 public:
  Locator(Study& study, const Equilibrium& central)
      : model_(study.model), graph_(model_.graph), centre_(study.sampling.centre()), central_(central.state) {
    for (int i = 0; i < model_.size(); ++i) {
      state_.push_back(graph_.constant(central_[i]));
      if (!model_.is_species(i) || central_[i] != 0) face_.push_back(i);
    }
  }

  // NaN for a member whose parameters leave no such equilibrium.
  Ids locate() {
    Ids parts = model_.rates;
    for (const Total& total : model_.totals) parts.push_back(total.value);
    if (coordinates_of(graph_, parts).empty() || face_.empty()) return state_;
    Ids steps;
    for (int pass = is_lotka_volterra(model_) ? 2 : 10; pass > 0; --pass) {
      steps = newton_step();
      for (std::size_t k = 0; k < face_.size(); ++k) state_[face_[k]] = graph_.subtract(state_[face_[k]], steps[k]);
    }
    Id found = graph_.constant(1);
    for (std::size_t k = 0; k < face_.size(); ++k) {
      const int i = face_[k];
      const Id size =
          graph_.add(graph_.make(Op::fabs, state_[i]), graph_.constant(std::abs(central_[i]) + least_state_size));
      found = graph_.multiply(found, graph_.make(Op::less, graph_.make(Op::fabs, steps[k]),
                                                 graph_.multiply(graph_.constant(last_newton_step), size)));
      if (model_.is_species(i)) found = graph_.multiply(found, graph_.make(Op::less, graph_.constant(0), state_[i]));
    }
    for (const int i : face_) state_[i] = graph_.select(found, state_[i], graph_.constant(kernels::not_a_number()));
    return state_;
  }

  // The Jacobian at `state_`, by rows.
  std::vector<Ids> slopes() {
    std::vector<Ids> rows(model_.size(), Ids(model_.size(), graph_.constant(0)));
    const Ids values = at_state(model_.jacobian_values());
    for (std::size_t k = 0; k < values.size(); ++k) rows[model_.jacobian[k].row][model_.jacobian[k].column] = values[k];
    return rows;
  }

 private:
  Ids at_state(const Ids& roots) {
    std::map<Id, Id> places;
    for (int i = 0; i < model_.size(); ++i) places[graph_.state(i)] = state_[i];
    return substitute(graph_, roots, places);
  }

  // The rows are dependent, by one for each total, so its equation can be added to them.
  void add_total(const Total& total, std::vector<Ids>& rows) {
    Id excess = graph_.negate(total.value);
    Ids equation;
    for (const auto& [i, weight] : total.weights) excess = graph_.add(excess, graph_.multiply(weight, state_[i]));
    for (const int i : face_) equation.push_back(total.weights.contains(i) ? total.weights.at(i) : graph_.constant(0));
    equation.push_back(excess);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      for (std::size_t j = 0; j < equation.size(); ++j)
        rows[k][j] = graph_.subtract(rows[k][j], graph_.multiply(equation[k], equation[j]));
    }
  }

  // On the per-capita rates, by Gauss-Jordan elimination with the pivots that suit the central member.
  Ids newton_step() {
    const Ids rates = at_state(model_.rates);
    const std::vector<Ids> full = slopes();
    std::vector<Ids> rows;
    for (const int i : face_) {
      Ids& row = rows.emplace_back();
      for (const int j : face_)
        row.push_back(i == j && model_.is_species(i) ? graph_.subtract(full[i][j], graph_.divide(rates[i], state_[i]))
                                                     : full[i][j]);
      row.push_back(rates[i]);
    }
    for (const Total& total : model_.totals) add_total(total, rows);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      std::swap(rows[k], *std::ranges::max_element(
                             rows.begin() + static_cast<std::ptrdiff_t>(k), rows.end(), {},
                             [&](const Ids& row) { return std::abs(evaluate(graph_, {row[k]}, centre_)[0]); }));
      const Id pivot = rows[k][k];
      for (Id& entry : rows[k]) entry = graph_.divide(entry, pivot);
      for (Ids& row : rows) {
        const Id factor = row[k];
        for (std::size_t j = k + 1; j < row.size() && &row != &rows[k]; ++j)
          row[j] = graph_.subtract(row[j], graph_.multiply(factor, rows[k][j]));
      }
    }
    Ids steps(rows.size());
    std::ranges::transform(rows, steps.begin(), [](const Ids& row) { return row.back(); });
    return steps;
  }

  Model& model_;
  Graph& graph_;
  Numbers centre_;
  Numbers central_;
  Face face_;
  Ids state_;
};

}  // namespace

Study prepare_study(Document document, const Question& question) {
  Study study = read_study(std::move(document), question);
  if (!study.is_linearised()) return study;
  study.findings.clear();
  choose_totals(study, *study.document.settings.find("linearise_at"));
  const Equilibrium central = choose(study, *study.document.settings.find("linearise_at"));
  Locator locator(study, central);
  locator.locate();
  const std::vector<Ids> slopes = locator.slopes();
  Model& model = study.model;
  Graph& graph = model.graph;
  for (int i = 0; i < model.declared_size(); ++i) {
    model.rates[i] = graph.constant(0);
    for (int j = 0; j < model.size(); ++j)
      model.rates[i] = graph.add(model.rates[i], graph.multiply(slopes[i][j], graph.state(j)));
  }
  // Perturbations are neither densities nor angles.
  model.roles.assign(model.size(), kernels::plain_role);
  model.derive();
  study.solver.has_own_clocks = false;
  for (Total& total : model.totals) {
    total.value = graph.constant(0);
    for (const auto& [i, weight] : total.weights)
      total.value = graph.add(total.value, graph.multiply(weight, study.starts[i]));
  }
  study.origin = central.state;
  return study;
}

}  // namespace synbasin::host
