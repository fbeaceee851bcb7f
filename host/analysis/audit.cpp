#include "host/analysis/audit.hpp"

#include <algorithm>
#include <map>

#include "host/analysis/dynamics.hpp"
#include "host/analysis/examine.hpp"
#include "kernels/sampler.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using Shift = Audit::Shift;

// A shift under this share of the quantity's size is not worth a word.
constexpr double negligible = 1e-3;

class Auditor {
 public:
  Auditor(const Job& job, const Ensemble& ensemble, const Basins& basins)
      : job_(job), ensemble_(ensemble), basins_(basins), plan_(job.program.plan()) {
    // Each is run once as it was and once at twice the work, or four times from single precision.
    count_ = std::min(ensemble.done, std::clamp<u64>(ensemble.done / 250, 96, 4096));
    plan_.thinning = ensemble.done / count_;
    const Sampling& sampling = job.study.sampling;
    trials_ = static_cast<double>(sampling.is_random() ? sampling.samples : sampling.members);
  }

  Audit run() {
    Audit audit;
    audit.members = count_;
    audit.finer = job_.study.solver;
    audit.finer.dt = plan_.dt / 2;
    audit.finer.rtol /= 32;
    audit.finer.atol /= 32;
    audit.finer.max_steps *= 2;
    audit.finer.single = false;
    coarse_ = job_.integrate(plan_, count_);
    fine_ = job_.program.single ? in_double(audit.finer) : integrate(job_, audit.finer);
    compare_fates(audit);
    compare_quantities(audit);
    if (!job_.program.adaptive) audit.stable_dt = find_instability();
    return audit;
  }

 private:
  [[nodiscard]] Numbers integrate(const Job& job, const Solver& solver) const {
    kernels::Plan plan = job.program.plan();
    solver.schedule(plan);
    plan.thinning = plan_.thinning;
    return job.integrate(plan, count_);
  }

  [[nodiscard]] Numbers in_double(const Solver& solver) const {
    Study study = job_.study;
    study.solver = solver;
    return integrate(Job(study, job_.control), solver);
  }

  // A finer step moves an attractor a little, so the tolerances widen until it is known.
  [[nodiscard]] std::string name_fate(const ConstRecord& record, u64 member) const {
    Fate fate;
    fate.kind = kind_of(record.ending());
    if (!fate.is_attractor()) return fate.kind_name();
    for (double slack = 1; slack <= (is_point(record.ending()) ? 1e5 : 64); slack *= 4) {
      const int entry = label(ensemble_.catalog->view(), record, member, slack);
      if (entry == kernels::unmatched) continue;
      const Fate& known = basins_.fates[basins_.id_of_entry[entry]];
      return known.is_attractor() ? fmt::format("fate #{}", known.id) : known.kind_name();
    }
    return fmt::format("a new {} fate", fate.kind_name());
  }

  // McNemar's test. Across a fractal boundary members flip both ways alike; a long step pushes them one way.
  [[nodiscard]] Shift share_shift(std::string what, double gained, double lost, double before) const {
    const auto n = static_cast<double>(count_);
    const double shift = (gained - lost) / n;
    const double error = count_ == 1 ? 0 : std::sqrt(before / n * (1 - before / n) / trials_);
    const bool significant =
        std::abs(gained - lost) > 3 * std::sqrt(gained + lost) || (std::abs(shift) > 0.1 && count_ < 96);
    return {std::move(what), shift, 0, error, significant && std::abs(shift) > error};
  }

  void compare_fates(Audit& audit) const {
    std::map<std::string, std::array<double, 3>> flows;  // gained, lost, and members before
    for (u64 k = 0; k < count_; ++k) {
      const u64 member = member_of(plan_, k);
      const std::string before = name_fate(job_.record(coarse_, k), member);
      const std::string after = name_fate(job_.record(fine_, k), member);
      ++flows[before][2];
      if (before == after) continue;
      ++audit.fates_changed;
      ++flows[after][0];
      ++flows[before][1];
    }
    for (const auto& [name, flow] : flows) {
      if (flow[0] + flow[1] > 0) audit.shares.push_back(share_shift("the share of " + name, flow[0], flow[1], flow[2]));
    }
  }

  // `value` is NaN where a member has none.
  void compare(const std::string& what, kernels::Cells cells, double origin,
               const std::function<double(const ConstRecord&)>& value, std::vector<Shift>& into,
               std::vector<Shift>* shares) const {
    Numbers changes;
    std::array<double, 3> flow{};
    for (u64 k = 0; k < count_; ++k) {
      const double before = value(job_.record(coarse_, k));
      const double after = value(job_.record(fine_, k));
      if (std::isfinite(before)) ++flow[2];
      if (std::isfinite(before) != std::isfinite(after)) ++flow[std::isfinite(after) ? 0 : 1];
      if (std::isfinite(after - before)) changes.push_back(after - before);
    }
    if (shares != nullptr && flow[0] + flow[1] > 0)
      shares->push_back(share_shift("the share with " + what, flow[0], flow[1], flow[2]));
    if (changes.empty()) return;
    const auto n = static_cast<double>(changes.size());
    const Vector change = to_vector(changes);
    const double shift = change.mean();
    const double doubt = std::sqrt((change.array() - shift).square().sum() / std::max(n - 1, 1.0) / n);
    std::ranges::sort(changes, {}, [](double one) { return std::abs(one); });
    const Moments whole = ensemble_.totals.moments(cells);
    const double error = whole.sd / std::sqrt(std::clamp(static_cast<double>(whole.count), 1.0, trials_));
    const double size = std::max(std::abs(whole.mean - origin), whole.sd);
    // A handful of members cannot show a trend, unless they are all there are.
    const bool significant =
        count_ == ensemble_.done ? std::abs(shift) > 3 * doubt : n >= 10 && std::abs(shift) > 4 * doubt;
    into.push_back({what, shift, std::abs(changes[changes.size() / 2]), error,
                    significant && std::abs(shift) > std::max(error, negligible * size)});
  }

  void compare_quantities(Audit& audit) const {
    const Study& study = job_.study;
    const auto& names = study.model.variables;
    for (int k = 0; k < 2 * job_.program.shape.pairs; ++k) {
      compare(
          fmt::format("t*({}, {})", names[study.ordered_pair(k).first], names[study.ordered_pair(k).second]),
          job_.layout.reversal(k), plan_.t_start, [&](const ConstRecord& record) { return record.reversals()[k]; },
          audit.reversals, &audit.shares);
    }
    for (int k = 0; k < job_.program.shape.outcomes; ++k) {
      compare(
          study.outcomes[k].name, job_.layout.outcome(k), 0,
          [&](const ConstRecord& record) { return record.outcomes()[k]; }, audit.others, nullptr);
    }
    for (int i = 0; i < study.model.size() && !study.is_judged(); ++i) {
      compare(
          names[i] + " at t_end", job_.layout.final_state(i), 0,
          [&](const ConstRecord& record) {
            return is_broken(record.ending()) ? kernels::not_a_number() : record.state()[i];
          },
          audit.others, nullptr);
    }
  }

  // Half of a far too long step is still too long, and then nothing changes. So members that fail at both are asked
  // whether RK4 amplifies a mode that decays: at their start, or at an equilibrium near it.
  [[nodiscard]] double find_instability() const {
    const Study& study = job_.study;
    Dynamics dynamics(study.model);
    double fastest = 0;
    int asked = 0;
    for (u64 k = 0; k < count_ && asked < 8; ++k) {
      const kernels::Ending ending = job_.record(fine_, k).ending();
      if (is_settled(ending) || ending == kernels::Ending::unjudged) continue;
      ++asked;
      const Numbers coordinates = study.sampling.locate(member_of(plan_, k));
      dynamics.choose_member(coordinates);
      const Vector start = to_vector(evaluate(study.model.graph, study.starts, coordinates));
      const auto rest = study.model.is_autonomous() && study.model.size() <= 32
                            ? dynamics.find_equilibrium(start, dynamics.face_of(start))
                            : std::nullopt;
      for (const Vector& place : {start, rest.value_or(start)}) {
        const Spectrum spectrum = spectrum_of(dynamics.jacobian(place, plan_.t_start));
        if (place != start && !spectrum.is_stable()) continue;
        for (const auto rate : spectrum.values) {
          const std::complex<double> z = rate * plan_.dt;
          if (z.real() <= 0 && std::abs(1.0 + z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0)))) > 1.001)
            fastest = std::max(fastest, std::abs(rate));
        }
      }
    }
    return fastest > 0 ? 1 / fastest : 0;
  }

  const Job& job_;
  const Ensemble& ensemble_;
  const Basins& basins_;
  kernels::Plan plan_;
  u64 count_;
  double trials_;
  Numbers coarse_;
  Numbers fine_;
};

}  // namespace

std::vector<Shift> Audit::troubles() const {
  std::vector<Shift> found;
  for (const auto* list : {&shares, &reversals, &others})
    std::ranges::copy_if(*list, std::back_inserter(found), &Shift::matters);
  return found;
}

Audit audit(const Job& job, const Ensemble& ensemble, const Basins& basins) {
  return Auditor(job, ensemble, basins).run();
}

}  // namespace synbasin::host
