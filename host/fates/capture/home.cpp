#include "host/fates/capture/home.hpp"

#include "host/ensemble/rounds.hpp"
#include "host/model/calculus.hpp"
#include "host/support/text.hpp"
#include "kernels/observers/rest.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

// Settling and the trials have these tolerances at most, and tell states apart to a hundred times as much.
constexpr double settling_rtol = 1e-7;
constexpr double settling_atol = 1e-9;
constexpr double resolved_tolerances = 100;

// Each trial moves every variable by about this many radii, and has its mirror image. So whichever direction is the
// dangerous one, some trial goes further along it than any state within the radius does.
constexpr double trial_radii = 4;
constexpr u64 trial_pairs = 16;
// A radius that is too wide shows that in the first few.
constexpr u64 first_pairs = 4;
constexpr double widest_radius = 1.0 / 16;

// A run's own errors keep a state about this many tolerances from where it would rest.
constexpr double tolerances_of_noise = 3;

// So many are shown to come to rest, before all are taken to.
constexpr u64 tried_members = 8;

constexpr const char* too_loose =
    "the tolerances are too loose to tell a return. Lower rtol and atol, in double precision";

struct Home {
  Numbers state;
  Numbers reach;  // the half axes of the ellipsoid from which a return is certain
};

struct NoHome {
  std::string cause;
  bool rests = false;  // at a point that does not attract
};

// The square of the state's distance from `home`, with each variable in its own `reach`.
Id squared_distance(Model& model, bool is_free, const Ids& home, const Ids& reach) {
  Graph& graph = model.graph;
  Id common_turn = none;
  Ids terms;
  for (int i = 0; i < model.declared_size(); ++i) {
    Id apart = graph.subtract(graph.state(i), home[i]);
    if (model.is_angle(i)) {
      if (common_turn == none) common_turn = is_free ? apart : graph.constant(0);
      // The chord, which forgets whole turns.
      const Id half = graph.multiply(graph.subtract(apart, common_turn), graph.constant(0.5));
      apart = graph.multiply(graph.make(Op::sin, half), graph.constant(2));
    }
    apart = graph.divide(apart, reach[i]);
    terms.push_back(graph.multiply(apart, apart));
  }
  // In pairs, so that it can run as loops.
  for (std::size_t k = 0; k + 1 < terms.size(); k += 2) terms.push_back(graph.add(terms[k], terms[k + 1]));
  return terms.back();
}

class HomeFinder {
 public:
  HomeFinder(const Study& study, const Job& job, u64 member)
      : study_(study), job_(job), coordinates_(study.sampling.locate(member)) {
    coordinates_[shock_.has_come] = 0;
    Ids home(n_);
    Ids reach(n_);
    Model model = study.model;
    for (int i = 0; i < n_; ++i) {
      home[i] = model.graph.state(n_ + i);
      reach[i] = model.graph.state(2 * n_ + i);
    }
    const Id distance = squared_distance(model, shock_.turns_freely, home, reach);
    distance_.emplace(model.graph, Ids{distance});
  }

  // Once it has settled.
  Home try_displacements() {
    const Numbers units = choose_units();
    const Numbers noise = tolerances(study_.solver, tolerances_of_noise);
    const auto scaled = [&](double radius) {
      Numbers reach = units;
      for (double& value : reach) value *= radius;
      return reach;
    };
    for (double radius = widest_radius; size_of(resolution(), scaled(radius)) < 1; radius /= 2) {
      const Numbers sizes = scaled(trial_radii * radius);
      if (!all_return(sizes, 0, first_pairs) || !all_return(sizes, first_pairs, trial_pairs)) continue;
      // With other parameters no return is certain, and only a member that rests at its home has made one.
      if (shock_.changes_parameters) radius = 10 * std::max(size_of(noise, units), size_of(resolution(), units));
      if (size_of(noise, scaled(radius)) > 1) throw NoHome{too_loose};
      return {home_, scaled(radius)};
    }
    throw NoHome{
        "they rest at a point to which even the least displacement does not return. It is unstable, or one of a "
        "line of such points: list any angles under angles",
        true};
  }

  // Whether what the kernel takes for one point is small beside the shock. Short fixed steps in single precision stall.
  [[nodiscard]] bool resolves_own_point() const {
    return size_of(tolerances(study_.solver, kernels::home_distance), choose_units()) <= widest_radius &&
           (study_.solver.adaptive || !study_.solver.single);
  }

  // Until the state has stood still through two doublings of its age.
  const Numbers& settle() {
    home_ = evaluate(study_.model.graph, study_.starts, coordinates_);
    double steps = 0;
    age_ = study_.solver.time_scale;
    for (int still = 0; still < 2 || age_ < span_; age_ *= 2) {
      const Records ends =
          evaluate(job_, round_of(age_), std::vector<Probe>{{coordinates_, home_, study_.solver.t_start}});
      if (is_broken(ends[0].ending())) throw NoHome{"they diverge or fail"};
      const std::span<const double> state(ends[0].state(), n_);
      note_sizes(largest_, state);
      still = distance(state, resolution()) <= std::sqrt(n_) ? still + 1 : 0;
      home_.assign(state.begin(), state.end());
      steps += ends[0].steps();
      if (still == 0 && steps > static_cast<double>(study_.solver.settle_steps))
        throw NoHome{fmt::format("they are still moving after {} steps, which wait_steps sets",
                                 with_commas(static_cast<u64>(steps)))};
    }
    return home_;
  }

 private:
  // In `reach`, of a displacement that moves every variable by its `sizes`.
  [[nodiscard]] double size_of(const Numbers& sizes, const Numbers& reach) const {
    double sum = 0;
    for (int i = 0; i < study_.model.declared_size(); ++i) sum += std::pow(sizes[i] / reach[i], 2);
    return std::sqrt(sum);
  }

  double distance(std::span<const double> x, const Numbers& reach) {
    Numbers all(x.begin(), x.end());
    all.insert(all.end(), home_.begin(), home_.end());
    all.insert(all.end(), reach.begin(), reach.end());
    return std::sqrt(distance_.value()(0, all)[0]);
  }

  [[nodiscard]] Round round_of(double duration) const {
    Round round = Round::plain(job_, duration);
    if (!round.solver.adaptive) return round;
    round.solver.rtol = std::min(round.solver.rtol, settling_rtol);
    round.solver.atol = std::min(round.solver.atol, settling_atol);
    return round;
  }

  // Fixed steps have none, and rounding takes their place.
  [[nodiscard]] Numbers tolerances(const Solver& solver, double count) const {
    const double rtol = std::max(solver.rtol, solver.single ? 1e-6 : 1e-10);
    Numbers found(n_);
    for (int i = 0; i < n_; ++i)
      found[i] = count * (rtol * (study_.model.is_angle(i) ? 1
                                                           : std::min(solver.scale_of(i).size(largest_[i]),
                                                                      solver.scale_of(i).size(-largest_[i]))) +
                          solver.atol_of(i)) +
                 1e-100;
    return found;
  }
  [[nodiscard]] Numbers resolution() const { return tolerances(round_of(1).solver, resolved_tolerances); }

  // The elements of an array share their largest size.
  void note_sizes(Numbers& sizes, std::span<const double> values) const {
    const std::vector<int> arrays = study_.model.arrays();
    Numbers largest(n_);
    for (int i = 0; i < n_; ++i) largest[arrays[i]] = std::max({largest[arrays[i]], sizes[i], std::abs(values[i])});
    for (int i = 0; i < n_; ++i) sizes[i] = largest[arrays[i]];
  }

  // How far the shock or the settling moves each variable. Poor units cost only time, since the trials set the radius.
  [[nodiscard]] Numbers choose_units() const {
    Numbers units = largest_;
    Tape displaced(study_.model.graph, shock_.displaced);
    Numbers moves(n_);
    for (const Numbers& member : study_.sampling.probes()) {
      displaced.choose_member(member);
      const Numbers& after = displaced(0, home_);
      for (int i = 0; i < n_; ++i) moves[i] = std::max(moves[i], std::abs(after[i] - home_[i]));
    }
    note_sizes(units, moves);
    const Numbers least = resolution();
    for (int i = 0; i < n_; ++i)
      units[i] = study_.model.is_angle(i) ? kernels::half_turn : (units[i] > least[i] ? units[i] : 1);
    return units;
  }

  // A trial fails once it has had time, and yet does not come twice as near while its age doubles.
  bool all_return(const Numbers& sizes, u64 first, u64 last) {
    std::vector<Probe> trials;
    for (u64 k = 2 * first; k < 2 * last; ++k) {
      Numbers x = home_;
      for (int i = 0; i < n_; ++i) {
        const double even = std::sqrt(12) * (kernels::to_unit_interval(kernels::philox(i, k / 2, 1)) - 0.5);
        x[i] += (k % 2 == 0 ? even : -even) * sizes[i];
        if (study_.model.is_species(i)) x[i] = std::abs(x[i]);
      }
      trials.push_back({coordinates_, x, study_.solver.t_start});
    }
    const Numbers resolved = resolution();
    const double patience = std::max(span_ / 2, age_ / 32);
    for (double duration = patience / 4; !trials.empty(); duration *= 2) {
      const Records ends = evaluate(job_, round_of(duration), trials);
      std::vector<Probe> left;
      for (std::size_t k = 0; k < trials.size(); ++k) {
        const Numbers state(ends[k].state(), ends[k].state() + n_);
        if (is_broken(ends[k].ending())) return false;
        if (distance(state, resolved) <= std::sqrt(n_)) continue;
        if (duration >= patience && !(distance(state, sizes) < 0.5 * distance(trials[k].state, sizes))) return false;
        left.push_back({coordinates_, state, study_.solver.t_start});
      }
      trials = std::move(left);
    }
    return true;
  }

  const Study& study_;
  const Shock& shock_ = study_.shock.value();
  const Job& job_;
  Numbers coordinates_;
  int n_ = study_.model.size();
  double span_ = study_.solver.t_end - study_.solver.t_start;
  std::optional<Tape> distance_;
  Numbers home_;
  Numbers largest_ = Numbers(n_);
  double age_ = 0;
};

// The equations alone, in double precision.
Study without_questions(Study study) {
  study.shock.reset();
  study.solver.has_own_clocks = study.model.has_switches();
  study.outcomes.clear();
  study.measures.clear();
  study.pairs.clear();
  study.bands = 0;
  study.solver.single = false;
  return study;
}

Study from_common_homes(const Study& given, const Job& job) {
  Study study = given;
  Shock& shock = study.shock.value();
  Model& model = study.model;
  Graph& graph = model.graph;
  // A member for each setting of the axes that matter, and the number of a member's setting.
  std::vector<u64> members{0};
  Id setting = graph.constant(0);
  std::set<int> axes;
  for (const int coordinate : coordinates_of_home(given, shock)) axes.insert(given.sampling.axis_of[coordinate]);
  for (const int index : axes) {
    const Axis& axis = given.sampling.axes[index];
    const std::size_t before = members.size();
    for (u64 k = before; k < before * axis.count; ++k) members.push_back(members[k - before] + axis.stride);
    const Id position = graph.coordinate(study.sampling.add_position(index));
    setting = graph.add(setting, graph.multiply(position, graph.constant(static_cast<double>(before))));
  }
  Ids home(model.size());
  Ids reach(model.size());
  for (std::size_t k = 0; k < members.size(); ++k) {
    HomeFinder finder(given, job, members[k]);
    finder.settle();
    const Home found = finder.try_displacements();
    if (k == 0) shock.home = found.state;
    const Id is_this = graph.make(Op::equal, setting, graph.constant(static_cast<double>(k)));
    const auto take = [&](Id& kept, double value) {
      kept = k == 0 ? graph.constant(value) : graph.select(is_this, graph.constant(value), kept);
    };
    for (int i = 0; i < model.size(); ++i) {
      take(home[i], found.state[i]);
      take(reach[i], found.reach[i]);
    }
  }
  std::map<Id, Id> at_home;
  for (int i = 0; i < model.size(); ++i)
    at_home[graph.state(i)] = i < model.declared_size() ? home[i] : study.starts[i];
  study.starts = substitute(graph, shock.displaced, at_home);
  study.outcomes.back().value =
      graph.make(Op::less, squared_distance(model, shock.turns_freely, home, reach), graph.constant(1));
  return study;
}

// The kernel finds each member's point. Where detectors could take over, this first makes sure that it is one.
Study from_own_points(Study study, const Job& job) {
  const bool has_choice = !study.model.is_large();
  const u64 members = study.sampling.members;
  for (const u64 member : job.spread_over(members, has_choice ? std::min(members, tried_members) : 0))
    HomeFinder(study, job, member).settle();
  bool is_resolved = true;
  try {
    HomeFinder first(study, job, 0);
    study.shock->home = first.settle();
    is_resolved = first.resolves_own_point();
    first.try_displacements();
  } catch (const NoHome& failure) {
    if (has_choice) throw;
    if (failure.rests) study.shock->doubt = fmt::format("the starts give no stable equilibrium: {}.", failure.cause);
  }
  if (!is_resolved) throw NoHome{too_loose};
  return study;
}

Study with_shock_of_kind(const Study& study, kernels::ShockKind kind) {
  Document document = study.document;
  document.least_shock = kind;
  return read_study(std::move(document));
}

// Takes a slower way where the faster one fails.
Study choose_homes(const Study& study, const Job& job) {
  const bool is_common = study.shock.value().kind == kernels::common_home;
  try {
    return is_common ? from_common_homes(study, job) : from_own_points(study, job);
  } catch (const NoHome& failure) {
    if (study.model.is_large()) {
      if (failure.rests) return choose_homes(with_shock_of_kind(study, kernels::own_point), job);
      reject(study.document.settings.find("initial")->origin,
             "a shock to more than {} variables needs starts that settle at an equilibrium, and {}.",
             limits::judged_variables, failure.cause);
    }
    Study judged = with_shock_of_kind(study, kernels::own_home);
    judged.findings.push_back(fmt::format(
        "The starts give no stable equilibrium: {}. So the detectors of fates judge each member, which is slower.",
        failure.cause));
    return judged;
  }
}

}  // namespace

std::optional<Study> settle_before_shock(const Study& study, Control& control) {
  if (!study.shock || study.fates) return std::nullopt;
  const Study plain = without_questions(study);
  Study found = choose_homes(study, Job(plain, control, 0));
  if (found.shock.value().turns_freely)
    found.findings.emplace_back(
        "Only the differences of the angles matter, so a member may return with all of them turned.");
  return found;
}

}  // namespace synbasin::host
