#include "host/searches/cycles.hpp"

#include <tbb/parallel_invoke.h>

#include <utility>

#include "host/ensemble/rounds.hpp"
#include "kernels/math/angles.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr int tried_shares = 32;
constexpr int scattered_starts = 12;
constexpr std::size_t most_branches = 32;
constexpr double same_cycle = 0.03;  // of its period and its swings

class CycleSearch {
 public:
  CycleSearch(const Job& job, int coordinate) : job_(job), coordinate_(coordinate) {}

  Cycles run(const std::vector<Branch>& equilibria) {
    for (int k = 0; k < tried_shares; ++k) seed_at((k + 0.5) / tried_shares, equilibria);
    while (!seeds_.empty()) {
      const std::vector<Probe> seeds = std::exchange(seeds_, {});
      const Records records = evaluate(job_, Round(job_), seeds);
      for (std::size_t k = 0; k < seeds.size(); ++k) {
        if (records[k].ending() == kernels::Ending::cycle) take_up(records[k], seeds[k].coordinates);
      }
    }
    std::ranges::sort(found_.thresholds, {}, [](const CycleThreshold& one) { return one.at.share; });
    return found_;
  }

 private:
  [[nodiscard]] Numbers coordinates_at(double share) const {
    Numbers coordinates = job_.study.sampling.centre();
    coordinates[coordinate_] = share;
    return coordinates;
  }

  // Each variable moves by up to `spread` times its size, or a species by that power of e. One that is absent arrives.
  void add_seed(double share, Numbers state, double time, double spread) {
    const Study& study = job_.study;
    const Numbers start = evaluate(study.model.graph, study.starts, coordinates_at(share));
    for (int i = 0; i < model_.size(); ++i) {
      if (model_.is_held(i) || model_.is_ignored(i)) continue;
      const double shift = spread * (2 * kernels::to_unit_interval(kernels::philox(draws_++, i, 11)) - 1);
      const double size = std::max({std::abs(state[i]), std::abs(start[i]), study.solver.scale_of(i).unit / 2});
      state[i] = model_.is_species(i) ? (state[i] > 0 ? state[i] : 1e-3 * start[i]) * std::exp(shift)
                                      : state[i] + size * shift;
    }
    seeds_.push_back({coordinates_at(share), std::move(state), time});
  }

  void seed_at(double share, const std::vector<Branch>& equilibria) {
    const Study& study = job_.study;
    const Numbers start = evaluate(study.model.graph, study.starts, coordinates_at(share));
    for (int k = 0; k <= scattered_starts; ++k)
      add_seed(share, start, study.solver.t_start, 4.0 * k / scattered_starts);
    for (const Branch& branch : equilibria) {
      const auto nearest = std::ranges::min_element(
          branch.points, {}, [&](const BranchPoint& point) { return std::abs(point.share - share); });
      if (nearest != branch.points.end() && !nearest->stable && std::abs(nearest->share - share) < 1.0 / tried_shares)
        add_seed(share, nearest->state, study.solver.t_start, 0.01);
    }
  }

  [[nodiscard]] bool is_known(double share, const kernels::ConstRecord& record) const {
    return std::ranges::any_of(found_.branches, [&](const std::vector<CyclePoint>& branch) {
      const auto above = std::ranges::lower_bound(branch, share, {}, &CyclePoint::share);
      const CyclePoint& high = above == branch.end() ? branch.back() : *above;
      const CyclePoint& low = above == branch.begin() ? high : above[-1];
      if (share < low.share - 1e-4 || share > high.share + 1e-4) return false;
      const auto is_between = [](double value, double one, double other, double slack) {
        return value >= std::min(one, other) - slack && value <= std::max(one, other) + slack;
      };
      bool is_same = is_between(record.period(), low.point.period, high.point.period, same_cycle * record.period());
      for (int i = 0; i < model_.size(); ++i) {
        if (model_.is_held(i) || model_.is_ignored(i) || (model_.is_angle(i) && record.turns()[i] != 0)) continue;
        const double slack = same_cycle * std::max(low.point.scale[i], high.point.scale[i]);
        const double turns = model_.is_angle(i) ? kernels::whole_turns(record.high()[i] - low.high[i]) : 0;
        is_same = is_same && is_between(record.low()[i] - turns, low.low[i], high.low[i], slack) &&
                  is_between(record.high()[i] - turns, low.high[i], high.high[i], slack);
      }
      return is_same;
    });
  }

  void take_up(const kernels::ConstRecord& record, const Numbers& coordinates) {
    const double share = coordinates[coordinate_];
    if (is_known(share, record)) return;
    const double forcing = model_.forcing_period_at(coordinates);
    const std::optional<Orbit> orbit =
        examine_cycle(job_, coordinates, record, forcing > 0 ? forcing * std::round(record.period() / forcing) : 0);
    if (!orbit || orbit->repels || orbit->neutral) return;
    found_.is_cut_short = found_.is_cut_short || found_.branches.size() == most_branches;
    if (found_.is_cut_short) return;
    const CyclePoint first{share, orbit->point, orbit->low, orbit->high};
    CycleWalk down;
    CycleWalk up;
    tbb::parallel_invoke([&] { down = walk_cycle(job_, coordinate_, first, -1); },
                         [&] { up = walk_cycle(job_, coordinate_, first, 1); });
    if (up.points.empty()) return;
    std::vector<CyclePoint>& branch = found_.branches.emplace_back(down.points.rbegin(), down.points.rend() - 1);
    std::ranges::copy(up.points, std::back_inserter(branch));
    for (const CycleWalk* walk : {&down, &up}) {
      if (walk->is_lost) found_.lost_at.push_back(walk->points.back().share);
      if (walk->end) add_threshold(*walk->end, branch.back().share - branch.front().share);
    }
  }

  // The cycle that takes over may last for far less of the range, so members are sent just beyond.
  void add_threshold(const CycleThreshold& threshold, double length) {
    const CyclePoint& at = threshold.at;
    if (at.share < 0 || at.share > 1) return;
    for (const double beyond : {0.1, 0.02}) {
      const double share = at.share + (threshold.is_stable_below ? beyond : -beyond) * length;
      if (share > 0 && share < 1) add_seed(share, at.point.state, at.point.time, 0.01);
    }
    // Mirror images change together.
    const bool is_listed = std::ranges::any_of(found_.thresholds, [&](const CycleThreshold& other) {
      return other.kind == threshold.kind && std::abs(other.at.share - at.share) < 1e-5 &&
             std::abs(other.at.point.period / at.point.period - 1) < 1e-3;
    });
    if (!is_listed) found_.thresholds.push_back(threshold);
  }

  const Job& job_;
  const Model& model_ = job_.study.model;
  int coordinate_;
  std::vector<Probe> seeds_;
  u64 draws_ = 0;
  Cycles found_;
};

}  // namespace

Cycles find_cycles(const Job& job, int coordinate, const std::vector<Branch>& equilibria) {
  return CycleSearch(job, coordinate).run(equilibria);
}

}  // namespace synbasin::host
