#include "host/fates/attractors/examine.hpp"

#include "host/ensemble/clouds.hpp"
#include "host/ensemble/nudges.hpp"
#include "host/fates/attractors/aperiodic.hpp"
#include "host/fates/attractors/flow.hpp"
#include "host/fates/attractors/growth.hpp"
#include "host/fates/attractors/shooting.hpp"
#include "host/support/text.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double rounded_parameter = 1e-6;  // in single precision
constexpr double left_of_kick = 1e-2;       // a body has come back if no more than this share of its kick is left

using kernels::ConstRecord;
using kernels::Ending;
using Kind = Fate::Kind;

constexpr const char* repelling_note = "it does not attract: these members started exactly on a path that leads to it.";
constexpr const char* marginal_note = "it is marginal: one of a line of equilibria, or at a threshold.";

Fate undecided(std::string note) {
  Fate fate;
  fate.note = std::move(note);
  return fate;
}

// What may settle a doubt that a longer run would.
std::string advise_longer(const Solver& solver) {
  return solver.waits()
             ? fmt::format("The wait ended after {} steps: raise wait_steps for more.", with_commas(solver.wait_steps))
             : "Raise t_end, or leave it out to wait for each fate.";
}

// A member that waits stops as soon as it looks irregular for good.
std::string advise_irregular(const Solver& solver) { return solver.waits() ? "Give a late t_end." : "Raise t_end."; }

std::string explain(const Study& study, const ConstRecord& record) {
  const Solver& solver = study.solver;
  const char* chatter = study.model.has_switches() ? " It may be switching without end." : "";
  switch (record.ending()) {
    case Ending::diverged:
      return fmt::format("passed the bound of {:g}.", solver.bound);
    case Ending::not_a_number:
      return study.is_linearised()
                 ? "a rate was NaN: the equilibrium of linearise_at does not exist at these parameters."
                 : "a start or a rate was NaN. Look for a logarithm, root or division outside its range.";
    case Ending::negative:
      return "a step drove a species below zero. Use " +
             (solver.has_tolerances ? "a smaller rtol" : study.model.motion->advise_finer(solver)) + ".";
    case Ending::stiff:
      return fmt::format(
          "the model is stiff: stability kept the steps so short that it cannot finish. {}{}",
          study.model.is_large() ? R"(Use method = "rosenbrock", or raise max_steps.)" : R"(Use method = "auto".)",
          chatter);
    case Ending::exhausted:
      return solver.adaptive
                 ? fmt::format("it needs more than {} steps to meet its tolerance. Raise max_steps{}.{}",
                               with_commas(solver.max_steps), solver.has_tolerances ? ", rtol or atol" : "", chatter)
                 : "it met far more switches than it has steps, as if switching without end.";
    case Ending::stalled:
      return fmt::format("the step shrank to nothing. Look for a singularity, or a rate that is NaN.{}", chatter);
    case Ending::piled:
      return fmt::format("{} fires without end, ever sooner. Give the model a rule for what happens then.",
                         study.model.events.at(static_cast<std::size_t>(record.last_event())).name);
    case Ending::awaiting:
      return "a switch, an event or the end of a forcing is still ahead. " + advise_longer(solver);
    case Ending::underflow:
      if (!study.model.motion->has_dense_output)
        return "a species that could return fell to zero, or below the least number that there is.";
      return solver.single && !solver.adaptive
                 ? "a species that could return is too scarce to see. Use double precision."
                 : "a species that could return is still too scarce to see. " + advise_longer(solver);
    case Ending::circling:
      return "nearly periodic: a neutral orbit, a slow spiral or a slow approach to a cycle. " + advise_longer(solver);
    case Ending::transient:
      return "an irregular transient: run on for longer, it ends elsewhere or is not confirmed. " +
             advise_irregular(solver);
    case Ending::unsteady:
      return study.model.is_large() ? fmt::format(
                                          "it keeps moving, and past {} variables the only fates are equilibria. If it "
                                          "may be slow to come to rest, raise wait_steps.",
                                          limits::dense_variables)
                                    : "it keeps moving, and only equilibria were looked for. Set fates = true.";
    case Ending::unjudged:
      return "fates are off.";
    default:
      if (solver.waits()) return "not settled. " + advise_longer(solver);
      return study.is_judged() ? fmt::format("not settled at t_end = {:g}. {}", solver.t_end, advise_longer(solver))
                               : "the equations depend on t, and no period was found. If they repeat, give their "
                                 "forcing_period; otherwise set fates = false.";
  }
}

void describe(const ConstRecord& record, Fate& fate) {
  const int n = record.shape.described;
  fate.low.assign(record.low(), record.low() + n);
  fate.high.assign(record.high(), record.high() + n);
  fate.mean.assign(record.mean(), record.mean() + n);
  fate.error.assign(record.error(), record.error() + n);
  fate.lyapunov = record.lyapunov();
  fate.loops = static_cast<int>(record.loops());
}

Fate describe_attractor(const Model& model, const ConstRecord& record) {
  Fate fate;
  fate.kind = kind_of(record.ending());
  describe(record, fate);
  for (const int i : model.counters) fate.mean[i] = fate.low[i] = fate.high[i] = 0;
  fate.survivors = model.species();
  std::erase_if(fate.survivors, [&](int i) { return record.high()[i] == 0; });
  return fate;
}

// The least stable of the sides that meet at a point. Nothing if the rates there do not vanish, so that it is held by a
// switch.
std::optional<Spectrum> spectrum_among_switches(Dynamics& dynamics, const ConstRecord& record) {
  const Vector point = to_vector({record.mean(), dynamics.model().variables.size()});
  const Vector error = to_vector({record.error(), dynamics.model().variables.size()});
  std::optional<Spectrum> worst;
  for (const double side : {0, 1, -1}) {
    const Vector near = point + side * error;
    const Matrix jacobian = dynamics.jacobian(near);
    // In single precision, the kernel's parameters are rounded.
    const Vector explained = jacobian.cwiseAbs() * (10 * error + rounded_parameter * point.cwiseAbs());
    if (!(dynamics.rates(near).cwiseAbs().array() <= explained.array()).all()) return std::nullopt;
    const Spectrum spectrum = dynamics.spectrum(near);
    if (!worst || (worst->is_stable() && !spectrum.is_stable())) worst = spectrum;
    if (record.ending() != Ending::resting) break;
  }
  return worst;
}

void examine_point(Dynamics& dynamics, const ConstRecord& record, Fate& fate) {
  Vector point = to_vector(fate.mean);
  const std::optional<Spectrum> spectrum =
      dynamics.model().has_switches() ? spectrum_among_switches(dynamics, record) : dynamics.spectrum(point);
  if (!spectrum) {
    fate.stable = record.ending() == Ending::equilibrium;
    if (!fate.stable) fate.note = "it is stuck at a switch, and its neighbours stick elsewhere.";
    return;
  }
  fate.spectrum = *spectrum;
  // The kernel has shown a decay that may be too slow to stand out among these.
  fate.stable = fate.spectrum.is_stable() || (record.ending() == Ending::equilibrium && !fate.spectrum.is_unstable());
  if (!fate.stable) {
    fate.note = fate.spectrum.is_unstable() ? repelling_note : marginal_note;
    if (dynamics.model().is_noisy())
      fate.note = "it does not attract: the noise has died out there, or it is one of a line of equilibria.";

    return;
  }
  // A kernel in single precision has rounded the parameters.
  const Vector polished = dynamics.find_equilibrium(point, dynamics.face_of(point), 4).value_or(point);
  for (int i = 0; i < point.size(); ++i)
    fate.mean[i] = point[i] == 0 && std::abs(polished[i]) <= fate.error[i] ? 0 : polished[i];
  fate.low = fate.high = fate.mean;
}

void examine_orbit(const Job& job, const ConstRecord& record, const Numbers& coordinates, Fate& fate) {
  const Model& model = job.study.model;
  const double forcing = model.forcing_period_at(coordinates);
  if (forcing > 0) fate.forcing_periods = static_cast<int>(std::lround(record.period() / forcing));
  const std::optional<Orbit> orbit = examine_cycle(job, coordinates, record, fate.forcing_periods * forcing);
  if (!orbit || orbit->neutral) {
    fate = undecided(orbit ? "the orbits are neutral: closed, as around a centre, but none attracts its neighbours."
                           : "periodic at this step, but not at a finer one. Use a shorter dt or a smaller rtol.");
    return;
  }
  if (orbit->repels) {
    fate = undecided("followed an unstable cycle closely for a while, as chaotic paths do.");
    return;
  }
  fate.shortest_period = fate.longest_period = fate.period = orbit->point.period;
  fate.orbit = orbit->point;
  fate.turns.resize(model.size());
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_angle(i) && goes_round(record, i)) {
      fate.turns[i] = static_cast<int>(record.turns()[i]);
      continue;
    }
    const double turns = model.is_angle(i) ? kernels::whole_turns(orbit->mean[i] - record.mean()[i]) : 0;
    fate.low[i] = orbit->low[i] - turns;
    fate.high[i] = orbit->high[i] - turns;
    fate.mean[i] = orbit->mean[i] - turns;
    // A variable at rest follows others, which shooting places less well if they are far from zero.
    if (record.high()[i] - record.low()[i] <= record.error()[i])
      fate.error[i] += std::abs(orbit->point.state[i] - turns - record.point()[i]);
  }
  fate.stable = record.ending() == Ending::cycle;
  if (!fate.stable)
    fate.note =
        model.motion->has_multipliers
            ? "it does not attract: these members started on a path that leads to it, or rounding put them on one."
            : "a species that started at zero could invade it.";
}

// For a model that has no Jacobian.
void examine_by_nudges(const Job& job, const Subject& subject, Fate& fate) {
  const NudgedPoint point = nudge_and_place(job, subject.record, subject.coordinates);
  fate.low = fate.high = fate.mean = point.state;
  fate.stable = point.attracts && subject.record.ending() == Ending::equilibrium;
  if (!point.attracts) {
    fate.note = point.stays_near ? marginal_note : repelling_note;
  } else if (!fate.stable) {
    fate.note = "a species that started at zero could invade it.";
  }
}

// Of each species that is absent. They are so scarce that none acts on another.
void find_invasion_rates(Dynamics& dynamics, Fate& fate) {
  const Model& model = dynamics.model();
  constexpr double scarce = kernels::scarce_level<double>;
  Numbers x = fate.mean;
  for (const int i : model.species()) x[i] = x[i] == 0 ? scarce : x[i];
  const Vector rates = dynamics.plain_rates(to_vector(x));
  for (const int i : model.species()) {
    if (fate.mean[i] == 0) fate.invasion[i] = model.motion->growth_rate(rates[i] / scarce).real();
  }
}

// Rest against a stop has no linearisation. It attracts if bodies that are moved a little come back to it.
bool draws_bodies_back(const Job& job, const Subject& subject) {
  constexpr double kick = 1e-3;
  const Model& model = job.study.model;
  const ConstRecord& record = subject.record;
  Tape depths(model.graph, model.stops);
  depths.choose_member(subject.coordinates);
  const Numbers start = evaluate(model.graph, job.study.starts, subject.coordinates);
  const Probe rest = Probe::on_attractor(record, subject.coordinates);
  std::vector<Probe> probes;
  for (u64 k = 0; k < 256 && probes.size() < 16; ++k) {
    Probe probe = rest;
    for (int i = 0; i < model.size(); ++i) {
      const double size = std::abs(start[i] - rest.state[i]) + (model.is_species(i) ? 0 : 1e3 * record.error()[i]);
      const double shift = kick * size * (kernels::to_unit_interval(kernels::philox(k, i, 9)) - 0.5);
      if (!model.is_held(i))
        probe.state[i] = model.is_species(i) ? std::abs(probe.state[i] + shift) : probe.state[i] + shift;
    }
    if (std::ranges::max(depths(probe.time, probe.state)) < 0) probes.push_back(std::move(probe));
  }
  const Records ends = evaluate(job, Round(job), probes);
  for (std::size_t k = 0; k < ends.size(); ++k) {
    const auto radius = [&](int i) {
      return 4 * record.error()[i] + left_of_kick * std::abs(probes[k].state[i] - rest.state[i]);
    };
    if (!is_point(ends[k].ending()) || !lies_at(model.roles.data(), record, radius, ends[k])) return false;
  }
  return !probes.empty();
}

// The innermost helper, or else the rate, that has no value at the member's start.
std::string name_fault_at_start(const Study& study, const Numbers& coordinates) {
  const Graph& graph = study.model.graph;
  const Numbers start = evaluate(graph, study.starts, coordinates);
  const Ids nodes = graph.reachable(study.model.rates);
  Tape tape(graph, nodes);
  tape.choose_member(coordinates);
  const Numbers& values = tape(study.solver.t_start, start);
  const auto value_of = [&](Id id) {
    return id == none ? 0 : values[std::ranges::lower_bound(nodes, id) - nodes.begin()];
  };
  const auto is_nan = [&](Id id) { return std::isnan(value_of(id)); };
  const auto rate = std::ranges::find_if(study.model.rates, is_nan);
  if (rate == study.model.rates.end()) return "";
  std::string name = "a term of the rate of " + study.model.variables[rate - study.model.rates.begin()];
  for (Id id = *rate;;) {
    if (const auto helper = std::ranges::find(study.helpers, id, &Input::value); helper != study.helpers.end())
      name = fmt::format("{}, in {}", helper->name, name.substr(name.find("the rate of")));
    const Node node = graph[id];
    const auto deeper = std::ranges::find_if(node.operands, is_nan);
    if (deeper == node.operands.end()) {
      const bool is_quotient = node.op == Op::divide && value_of(node.operands[1]) == 0;
      return fmt::format("{}{} {} at the start. Give it another start, or guard it with if().", name,
                         name.starts_with("a term") ? "" : ",", is_quotient ? "is 0/0" : "is NaN");
    }
    id = *deeper;
  }
}

Fate examine_one(const Job& job, Dynamics& dynamics, const Subject& subject, const Numbers& copies) {
  const ConstRecord& record = subject.record;
  const Study& study = job.study;
  Fate fate;
  fate.kind = kind_of(record.ending());
  if (!fate.is_attractor()) {
    if (fate.kind == Kind::failed)
      fate.note =
          name_data_beyond(study, subject.coordinates, record.time(), {record.state(), study.model.variables.size()});
    if (fate.kind == Kind::failed && !study.is_linearised() && fate.note.empty())
      fate.note = name_fault_at_start(study, subject.coordinates);
    if (fate.note.empty()) fate.note = explain(study, record);
    return fate;
  }
  fate = describe_attractor(study.model, record);
  // A run that was stopped is to end at once, so it takes the kernel's word.
  if (job.control.cancelled) {
    fate.shortest_period = fate.longest_period = fate.period = record.period();
    return fate;
  }
  dynamics.choose_member(subject.coordinates);
  if (fate.kind == Kind::cycle) {
    examine_orbit(job, record, subject.coordinates, fate);
  } else if (fate.kind != Kind::equilibrium) {
    Aperiodic aperiodic = examine_aperiodic(job, dynamics, subject, copies);
    fate.merged = subject.tried && aperiodic.doubt_is_local;
    if (fate.merged) return fate;
    if (!aperiodic.doubt.empty())
      return undecided(aperiodic.doubt + (aperiodic.doubt_is_local ? " " + advise_irregular(study.solver) : ""));
    fate.long_run = std::move(aperiodic.row);
    fate.seeds = std::move(aperiodic.seeds);
    fate.seen_for = aperiodic.seen_for;
    describe(job.record(fate.long_run, 0), fate);
  } else if (!study.model.is_forced()) {
    if (study.model.is_large()) {
      examine_by_nudges(job, subject, fate);
    } else {
      examine_point(dynamics, record, fate);
    }
    find_invasion_rates(dynamics, fate);
    if (!fate.stable && !study.model.stops.empty() && draws_bodies_back(job, subject)) {
      fate.stable = true;
      fate.spectrum = {};
      fate.note.clear();
    }
  }
  return fate;
}

}  // namespace

Kind kind_of(Ending ending) {
  if (is_point(ending)) return Kind::equilibrium;
  if (is_cycle(ending)) return Kind::cycle;
  if (is_aperiodic(ending)) return ending == Ending::chaotic ? Kind::chaotic : Kind::quasiperiodic;
  if (is_broken(ending)) return ending == Ending::diverged ? Kind::diverged : Kind::failed;
  return Kind::undecided;
}

std::vector<Fate> examine(const Job& job, std::span<const Subject> subjects) {
  Dynamics dynamics(job.study.model, job.tapes());
  const std::vector<Numbers> copies = run_copies(job, subjects);
  std::vector<Fate> fates;
  fates.reserve(subjects.size());
  for (std::size_t k = 0; k < subjects.size(); ++k) fates.push_back(examine_one(job, dynamics, subjects[k], copies[k]));
  return fates;
}

Fate locate_attractor(const Job& job, const Subject& subject) {
  const ConstRecord& record = subject.record;
  if (!is_aperiodic(record.ending())) return examine(job, std::array{subject})[0];
  Fate fate = describe_attractor(job.study.model, record);
  fate.long_run.assign(record.row, record.row + record.shape.leg_size());
  fate.seeds = late_probes(record, subject.coordinates);
  return fate;
}

Fate examine_member(const Job& job, const ConstRecord& record, u64 member) {
  const Subject subject{record, job.study.sampling.locate(member)};
  Fate fate = examine(job, std::array{subject})[0];
  find_growth(job, subject, fate);
  for (const int i : job.study.model.counters) {
    if (fate.kind == Kind::equilibrium) fate.mean[i] = record.mean()[i];
  }
  return fate;
}

}  // namespace synbasin::host
