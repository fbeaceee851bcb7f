// A checked study: all that the later stages need to know.
#pragma once

#include "host/model/model.hpp"
#include "host/study/equations/shock.hpp"
#include "host/study/inputs/data.hpp"
#include "host/study/inputs/sampling.hpp"
#include "host/study/question.hpp"
#include "host/study/solver.hpp"

namespace synbasin::host {

// A parameter, a start or an outcome.
struct Input {
  std::string name;
  Id value;
};

struct Pair {
  int first;
  int second;
};

struct Study {
  Document document;  // with every default filled in
  Question question;
  Model model;
  std::vector<Input> parameters;
  std::vector<Input> helpers;
  Ids starts;
  std::vector<Input> outcomes;
  std::optional<Shock> shock;
  int margin_level = -1;  // with `risk` and noise, a coordinate: see searches/risk.hpp
  Sampling sampling;
  std::vector<DataCurve> data;
  std::vector<std::string> table_names;  // of its columns
  std::vector<int> table_coordinates;
  int table_axis = -1;  // unless its rows are draws
  Solver solver;
  bool fates = true;                   // are reported. A shock needs the detectors in any case
  bool finds_only_equilibria = false;  // see kernels/fates/stillness.hpp
  bool audit = true;
  bool captures = true;
  bool may_have_map = true;
  bool refines = false;      // its map
  bool is_plane = false;     // a map whose axes both change the equations
  bool has_regimes = false;  // its fates are kinds of attractor, which is all that such a plane needs
  int bands = 0;
  std::vector<Measure> measures;
  std::vector<int> unwrapped;           // the angles whose turns an outcome reads
  std::vector<std::string> row_labels;  // of the table, if it has any
  std::vector<std::string> colours;     // the tags of the attractors that get the first colours
  bool finds_structure = true;
  bool has_starts = true;
  bool has_given_period = false;
  std::vector<Pair> pairs;            // watched for reversals, in both directions
  int mapped_pair = 0;                // the ordered pair whose t* a basin map shows
  Numbers origin;                     // of a linearised model: the equilibrium, at the central parameters
  std::vector<std::string> findings;  // what was found in the equations, a line each
  std::vector<std::string> warnings;
  std::string lack;  // what it would need in order to be integrated; equilibria need neither starts nor a solver

  [[nodiscard]] bool seeks_fates() const { return fates || shock; }
  [[nodiscard]] bool has_detectors() const {
    return seeks_fates() && (model.is_steady() || (model.is_forced() && !finds_only_equilibria));
  }
  [[nodiscard]] bool is_judged() const { return fates && has_detectors(); }
  [[nodiscard]] bool is_steered() const { return margin_level >= 0; }
  // Where parameters vary, to the central ones. With `starts`, each draw's attractors are counted where they are.
  [[nodiscard]] bool follows_attractors() const {
    return sampling.starts == 1 && !question.is_search() && !has_regimes;
  }

  // Its fates rest on something that had to be found in its equations.
  [[nodiscard]] bool is_judged_by_structure() const;
  // Whether a member may stop once its fate is certain.
  [[nodiscard]] bool stops_early() const;
  [[nodiscard]] bool is_map() const;
  [[nodiscard]] bool times_settling() const {
    return is_judged() && is_map() && !refines && !shock && !finds_only_equilibria && model.motion->has_dense_output;
  }
  // The user's own come first.
  [[nodiscard]] int own_outcomes() const { return static_cast<int>(outcomes.size()) - (shock ? 1 : 0); }
  [[nodiscard]] bool is_linearised() const { return document.settings.find("linearise_at") != nullptr; }

  // The parameters, then the starts.
  [[nodiscard]] std::vector<Input> inputs() const;

  // Those that are tallied by fate.
  [[nodiscard]] std::vector<Input> kept_inputs() const;
  // Those whose values an axis sets.
  [[nodiscard]] std::vector<Input> inputs_along(int axis) const;

  [[nodiscard]] int variable_index(const Setting& name) const;

  // Ordered pair 2p is pair p as listed, and 2p + 1 its reverse.
  [[nodiscard]] Pair ordered_pair(std::size_t k) const {
    return k % 2 == 0 ? pairs[k / 2] : Pair{pairs[k / 2].second, pairs[k / 2].first};
  }

  // Rejects a pair that is not watched.
  [[nodiscard]] int ordered_pair_index(const Setting& before, const Setting& after) const;
};

// Builds it in stages, each from the last: the settings, the equations, their structure, and the plan of the run.
// `linearise_at` is left for equilibria/linearise.hpp.
Study read_study(Document document, const Question& question = {});

}  // namespace synbasin::host
