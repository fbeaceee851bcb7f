#include "host/study/structure/scales.hpp"

#include "host/model/calculus.hpp"
#include "host/model/passes/term_sizes.hpp"
#include "kernels/math/irregular.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// Within this factor of 1, a size is served by the usual tolerance and bound. A variable that ranges over less than
// this share of its value gets an origin.
constexpr double ordinary_factor = 1e3;

// An absolute tolerance must stay above what rounding makes of a rate's terms: this is 1e-13 over the usual 1e-9.
constexpr double unit_of_terms = 1e-4;

// A range that is a smaller share of its value than this is only rounding.
constexpr double least_relative_range = 1e-13;

// How far a variable's own rate is followed, each way, for where it turns.
constexpr int decades = 30;

constexpr int members_for_starts = 64;
constexpr int members_for_rates = 3;

// Each pass carries a size one link further along a chain of variables that start at 0.
constexpr int most_passes = 12;

// What is known of one variable.
struct Sizes {
  double low = HUGE_VAL;  // of its starts
  double high = -HUGE_VAL;
  double smallest = HUGE_VAL;  // size that matters to it
  double largest = 0;
  double travel = 0;  // from its start
  double terms = 0;   // of its rate, over its own time
};

class ScaleFinder {
 public:
  explicit ScaleFinder(Study& study)
      : study_(study), model_(study.model), graph_(model_.graph), ranges_(model_.size()) {
    Tape starts(graph_, study.starts);
    for (u64 k = 0; k < members_for_starts; ++k) {
      members_.push_back(study.sampling.locate(kernels::philox(k, 2, 0) % study.sampling.members));
      starts.choose_member(members_.back());
      const Numbers& x = starts_.emplace_back(starts());
      for (int i = 0; i < model_.size(); ++i) {
        if (!std::isfinite(x[i])) continue;
        ranges_[i].low = std::min(ranges_[i].low, x[i]);
        ranges_[i].high = std::max(ranges_[i].high, x[i]);
        ranges_[i].largest = std::max(ranges_[i].largest, std::abs(x[i]));
      }
    }
    for (Sizes& range : ranges_) range.smallest = range.largest > 0 ? range.largest : HUGE_VAL;
    for (const auto& column : model_.noise.columns) {
      for (const auto& [i, factor] : column) noises_.emplace(i, factor);
    }
  }

  const std::vector<Sizes>& run() {
    for (int pass = 0; pass < most_passes; ++pass) {
      const auto unknown = std::ranges::count(ranges_, 0.0, &Sizes::travel);
      for (int k = 0; k < members_for_rates; ++k) follow(k);
      if (pass > 0 && std::ranges::count(ranges_, 0.0, &Sizes::travel) == unknown) break;
    }
    measure_terms();
    return ranges_;
  }

  // The variables that something subtracts a number or another variable from, and nearly cancels.
  [[nodiscard]] std::set<int> shifted_variables() const {
    const Ids nodes = graph_.reachable(model_.all_parts());
    Tape tape(graph_, nodes);
    tape.choose_member(members_[0]);
    const Numbers values = tape(study_.solver.t_start, starts_[0]);
    std::map<Id, double> value_of;
    std::map<Id, int> multiple_of;  // a variable
    std::set<int> shifted;
    for (const Id id : nodes) {
      value_of.emplace(id, values[value_of.size()]);
      const Node node = graph_[id];
      const auto [a, b, unused] = node.operands;
      const auto is_fixed = [&](Id part) { return part == none || !graph_[part].changes_in_flight(); };
      const Id moving = is_fixed(b) ? a : (is_fixed(a) && node.op != Op::divide ? b : none);
      if (node.op == Op::state) multiple_of[id] = node.index();
      if ((node.op == Op::multiply || node.op == Op::divide || node.op == Op::negate) && multiple_of.contains(moving))
        multiple_of[id] = multiple_of[moving];
      if ((node.op != Op::add && node.op != Op::subtract) ||
          !(ordinary_factor * std::abs(value_of[id]) < std::abs(value_of[a])))
        continue;
      if (multiple_of.contains(moving)) shifted.insert(multiple_of[moving]);
      if (graph_[a].op == Op::state && graph_[b].op == Op::state)
        shifted.insert({graph_[a].index(), graph_[b].index()});
    }
    return shifted;
  }

 private:
  // The time in which each variable answers to itself, alone or through one other, or else that of the run.
  Numbers own_times(const Numbers& member, const Numbers& x) const {
    const Solver& solver = study_.solver;
    Numbers times(model_.size(), solver.is_open ? ordinary_factor * solver.time_scale : solver.t_end - solver.t_start);
    Tape tape(graph_, model_.jacobian_values());
    tape.choose_member(member);
    const Numbers& values = tape(solver.t_start, x);
    std::map<std::pair<int, int>, double> entries;
    for (const JacobianEntry& entry : model_.jacobian)
      entries.emplace(std::pair(entry.row, entry.column), values[entries.size()]);
    for (const auto& [place, value] : entries) {
      const auto back = entries.find({place.second, place.first});
      const double rate = back == entries.end() ? 0 : std::sqrt(std::abs(value)) * std::sqrt(std::abs(back->second));
      if (std::isnormal(rate)) times[place.first] = std::min(times[place.first], 1 / rate);
    }
    return times;
  }

  // From a member's start, with the other variables as far from theirs as they are known to go.
  void follow(int k) {
    Numbers x = starts_[k];
    for (int i = 0; i < model_.size(); ++i) {
      if (x[i] == 0 || ordinary_factor * ranges_[i].travel < std::abs(x[i]))
        x[i] += ranges_[i].travel * std::abs(kernels::irregular_weight(i + k));
    }
    const Numbers times = own_times(members_[k], x);
    const double t =
        std::lerp(study_.solver.t_start, study_.solver.is_open ? study_.solver.t_start + times[0] : study_.solver.t_end,
                  0.309 * k);
    Tape all(graph_, model_.rates);
    all.choose_member(members_[k]);
    const Numbers rates = all(t, x);
    for (int i = 0; i < model_.size(); ++i) {
      if (model_.is_ignored(i) && !model_.is_counter(i) && i < model_.declared_size()) continue;
      double travel = std::abs(rates[i]) * times[i];
      for (auto [at, end] = noises_.equal_range(i); at != end && !model_.is_large(); ++at) {
        Tape noise(graph_, {at->second});
        noise.choose_member(members_[k]);
        travel += std::abs(noise(t, x)[0]) * std::sqrt(times[i]);
      }
      if (!model_.is_large() && !model_.is_angle(i)) travel = follow_own_rate(i, k, t, x, travel);
      Sizes& range = ranges_[i];
      if (!std::isnormal(travel) || range.travel > 0) continue;
      range.travel = travel;
      if (range.low == 0 && range.high == 0) {
        range.smallest = std::min(range.smallest, travel);
        range.largest = std::max(range.largest, travel);
      }
    }
  }

  // Notes the size at which the variable's own rate would stop it. Returns its `travel`, cut short by that.
  double follow_own_rate(int i, int k, double t, Numbers x, double travel) {
    Tape tape(graph_, {model_.rates[i], model_.term_sizes[i]});
    tape.choose_member(members_[k]);
    const double from = starts_[k][i];
    const auto sign_at = [&](double value) {
      x[i] = value;
      const Numbers& found = tape(t, x);
      return std::abs(found[0]) > least_relative_range * found[1] ? std::copysign(1, found[0]) : 0;
    };
    const double heading = sign_at(from);
    if (heading == 0) return tape(t, x)[0] == 0 ? travel : 0;
    for (int cut = 0; cut < decades && sign_at(from + heading * travel / 10) == -heading; ++cut) travel /= 10;
    const double size = from != 0 ? from : heading * travel;
    const bool grows = heading * size > 0;
    for (int decade = 1; decade <= decades; ++decade) {
      const double place = size * std::pow(10, grows ? decade : -decade);
      if (sign_at(place) != -heading) continue;
      Sizes& range = ranges_[i];
      range.largest = std::max(range.largest, std::abs(place) / 10);
      range.smallest = std::min(range.smallest, 10 * std::abs(place));
      break;
    }
    return travel;
  }

  void measure_terms() {
    Ids sizes;
    Numbers x;
    for (int i = 0; i < model_.size(); ++i) {
      sizes.push_back(graph_.state(i));
      x.push_back(ranges_[i].largest);
    }
    Tape tape(graph_, term_sizes(graph_, model_.rates, sizes));
    tape.choose_member(members_[0]);
    const Numbers terms = tape(study_.solver.t_start, x);
    const Numbers times = own_times(members_[0], x);
    for (int i = 0; i < model_.size(); ++i) ranges_[i].terms = std::isfinite(terms[i]) ? terms[i] * times[i] : 0;
  }

  const Study& study_;
  Model& model_;
  Graph& graph_;
  std::vector<Numbers> members_;
  std::vector<Numbers> starts_;
  std::multimap<int, Id> noises_;
  std::vector<Sizes> ranges_;
};

double power_of_ten_near(double size) { return std::pow(10, std::round(std::log10(size))); }

kernels::Scale scale_of(const Sizes& range, bool is_shifted) {
  kernels::Scale scale;
  const double centre = (range.low + range.high) / 2;
  const double spread = std::max(range.high - range.low, range.travel);
  const bool is_narrow =
      spread > least_relative_range * std::abs(centre) && ordinary_factor * spread < std::abs(centre);
  if (is_narrow && (is_shifted || range.high > range.low)) scale.origin = centre;
  const double finest = std::min(1.0, scale.origin != 0 ? spread : range.smallest);
  const double rounding =
      scale.origin != 0 ? 0 : std::min(unit_of_terms * range.terms, std::max(1.0, unit_of_terms * range.largest));
  const double unit = power_of_ten_near(std::max(finest, rounding));
  scale.unit = unit * ordinary_factor >= 1 && unit <= ordinary_factor ? 1 : unit;
  return scale;
}

}  // namespace

void choose_scales(Study& study) {
  if (!study.has_starts || study.is_linearised()) return;
  const Model& model = study.model;
  Solver& solver = study.solver;
  ScaleFinder finder(study);
  std::vector<Sizes> ranges = finder.run();
  const std::set<int> shifted = finder.shifted_variables();
  // One that nothing moves at first may be moved later, by a dose or an event.
  const double smallest = std::ranges::min(ranges, {}, &Sizes::smallest).smallest;
  std::vector<kernels::Scale> scales(model.size());
  solver.units.assign(model.size(), 1);
  double largest = 0;
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_angle(i) || model.is_held(i)) continue;
    if (ranges[i].smallest == HUGE_VAL) ranges[i].smallest = smallest;
    scales[i] = scale_of(ranges[i], shifted.contains(i));
    const double extent = scales[i].origin != 0 ? std::max(ranges[i].high - ranges[i].low, ranges[i].travel) : 0;
    solver.units[i] = extent > ordinary_factor ? extent : scales[i].unit;
    if (!solver.adaptive || solver.has_given_atol) scales[i].unit = 1;
    if (!model.is_ignored(i)) largest = std::max(largest, ranges[i].largest);
  }
  const auto name_first = [&](auto is_special, const char* what, double kernels::Scale::*number) {
    const auto first = std::ranges::find_if(scales, is_special);
    if (first == scales.end()) return;
    const auto others = std::ranges::count_if(scales, is_special) - 1;
    solver.scales = scales;
    study.findings.push_back(fmt::format("Errors in {} are measured {} {:.10g}{}.",
                                         model.variables[first - scales.begin()], what, (*first).*number,
                                         others == 0 ? "" : fmt::format(", and likewise in {} more", others)));
  };
  name_first([](const kernels::Scale& scale) { return scale.unit != 1; }, "in units of", &kernels::Scale::unit);
  name_first([](const kernels::Scale& scale) { return scale.origin != 0; }, "from", &kernels::Scale::origin);
  const double widening = solver.has_given_bound ? 1 : power_of_ten_near(std::max(largest / ordinary_factor, 1.0));
  solver.bound = std::min(solver.bound * widening, 1e150);
  solver.is_rescaled = widening > 1 || !solver.scales.empty();
}

}  // namespace synbasin::host
