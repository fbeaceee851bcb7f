#include "host/study/structure/end_time.hpp"

#include <map>

#include "host/model/calculus.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/irregular.hpp"

namespace synbasin::host {
namespace {

constexpr double widest_double_scale = 1e100;  // of time, so that steps and their products stay in range
constexpr double widest_single_scale = 1e25;   // likewise
constexpr double first_step_in_scales = 1e-3;  // short enough for a start at which the rates change fast

// A method that chooses its steps needs about a tenth as many.
constexpr u64 usual_wait = 200'000;
constexpr u64 usual_fixed_wait = 2'000'000;

// The fastest that a variable acts on itself, alone or through one other. Failing that, how fast one changes.
double fastest_rate_at_starts(const Study& study) {
  const Model& model = study.model;
  Ids parts = model.jacobian_values();
  parts.insert(parts.end(), model.rates.begin(), model.rates.end());
  std::map<std::pair<int, int>, std::size_t> places;
  for (const JacobianEntry& entry : model.jacobian) places.emplace(std::pair(entry.row, entry.column), places.size());
  Tape tape(model.graph, parts);
  double acting = model.is_large() ? spectral_radius_at_starts(study) : 0;
  double changing = 0;
  const auto raise = [](double& most, double rate) { most = std::isfinite(rate) ? std::max(most, rate) : most; };
  for (const Numbers& member : study.sampling.probes()) {
    tape.choose_member(member);
    const Numbers start = evaluate(model.graph, study.starts, member);
    const Numbers& values = tape(study.solver.t_start, start);
    for (const auto& [place, k] : places) {
      if (const auto back = places.find({place.second, place.first}); back != places.end())
        raise(acting, std::sqrt(std::abs(values[k])) * std::sqrt(std::abs(values[back->second])));
    }
    for (int i = 0; i < model.size(); ++i) raise(changing, std::abs(values[places.size() + i] / start[i]));
    if (model.is_forced()) raise(acting, 1 / model.forcing_period_at(member));
  }
  return acting > 0 ? acting : (changing > 0 ? changing : 1);
}

std::string why_end_is_needed(const Study& study) {
  if (study.model.is_noisy()) return "Noise needs one.";
  if (study.own_outcomes() > 0 || study.bands > 0) return "Outcomes and bands need one.";
  if (study.is_linearised()) return "A linearised model needs one.";
  if (!study.seeks_fates()) return "With fates off, nothing else ends a run.";
  if (study.has_detectors()) return "";
  return study.model.is_forced() ? "The only fates of so large a model are equilibria, and a forcing leaves it none."
                                 : "The equations depend on t without a period or an end, so no fate can end a run.";
}

// The flag that a file's reader adds is for the t_end that it made up, and no other.
bool goes_past_end(Study& study, Setting& table) {
  const Setting* flag = table.find("fates_past_t_end");
  if (flag == nullptr || !flag->as_flag()) return false;
  if (!is_from_imported_file(*flag)) {
    if (!study.solver.has_tolerances)
      reject(flag->origin, "fates_past_t_end goes with a method that chooses its steps.");
    return true;
  }
  if (study.solver.has_tolerances && is_from_imported_file(*table.find("t_end"))) return true;
  std::erase_if(table.items, [](const Setting& item) { return item.key == "fates_past_t_end"; });
  return false;
}

}  // namespace

double spectral_radius_at_starts(const Study& study) {
  constexpr int passes = 8;
  constexpr std::size_t most_tried = 10;
  const int n = study.model.size();
  Graph graph = study.model.graph;
  std::map<Id, Id> slopes;
  for (int i = 0; i < n; ++i) slopes[graph.state(i)] = graph.argument(Op::tangent, i);
  const Ids image_of_vector = differentiate(graph, study.model.rates, slopes);
  Tape tangent(graph, image_of_vector);
  std::vector<Numbers> members = study.sampling.probes();
  members.resize(std::min(members.size(), most_tried));
  double largest = 0;
  for (const Numbers& member : members) {
    tangent.choose_member(member);
    Numbers x = evaluate(graph, study.starts, member);
    for (int i = 0; i < n; ++i) x.push_back(kernels::irregular_weight(i));
    double rate = 1;
    for (int pass = 0; pass < passes; ++pass) {
      const Numbers& image = tangent(study.solver.t_start, x);
      const double growth = std::abs(std::ranges::max(image, {}, [](double value) { return std::abs(value); }));
      for (int i = 0; i < n; ++i) x[n + i] = image[i] / growth;
      if (2 * pass >= passes) rate *= std::pow(growth, 2.0 / passes);
    }
    if (std::isfinite(rate)) largest = std::max(largest, rate);
  }
  return largest;
}

void choose_end(Study& study, const std::string& needs_end) {
  Solver& solver = study.solver;
  Setting& table = *study.document.settings.find("solver");
  const bool goes_past =
      goes_past_end(study, table) && study.is_judged() && !study.is_linearised() && needs_end.empty();
  const std::string cause = needs_end.empty() ? why_end_is_needed(study) : needs_end;
  if (solver.is_open && !cause.empty()) {
    if (study.lack.empty()) study.lack = table.origin.say("t_end is missing. Add t_end = ... under [solver]. " + cause);
    return solver.end_at(solver.t_end);
  }
  const Setting* given = table.find("wait_steps");
  const bool waits = solver.is_open || goes_past ||
                     (study.has_detectors() && (study.model.is_noisy() || study.shock || study.finds_only_equilibria));
  if (!waits) {
    if (given != nullptr)
      study.warnings.push_back(given->origin.say("wait_steps does nothing, since members end at t_end."));
    return;
  }
  const u64 budget = given != nullptr ? given->as_count(1, static_cast<u64>(limits::steps))
                                      : (solver.needs_dt ? usual_fixed_wait : usual_wait);
  solver.wait_steps = budget;
  solver.settle_steps = study.shock ? budget : 0;
  if (solver.adaptive && solver.paces) solver.max_steps += budget;
  const double widest = solver.single ? widest_single_scale : widest_double_scale;
  solver.time_scale = std::clamp(1 / fastest_rate_at_starts(study), 1 / widest, widest);
  if (!solver.is_open) return;
  if (table.find("dt") == nullptr && solver.adaptive) solver.dt = first_step_in_scales * solver.time_scale;
  solver.t_end = solver.far_end();
}

}  // namespace synbasin::host
