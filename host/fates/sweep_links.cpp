#include "host/fates/sweep_links.hpp"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "host/equilibria/dynamics.hpp"
#include "host/fates/shooting.hpp"
#include "host/model/passes/held_values.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::unmatched;
using Link = std::pair<int, int>;

// Along an axis of no more points than this, an attractor may move further in one step than the distance to another.
constexpr u64 coarse_axis = 64;

// What has no equations to solve is integrated through this many stages of a coarse step, each a share of the run.
constexpr int stages = 8;
constexpr double stage_share = 1.0 / 16;

// An attractor on its way along one axis.
struct Journey {
  int entry;
  u64 point;  // where it is now
  kernels::SweepAxis axis;
  OrbitPoint place;  // of what is no cycle, only the state and the time

  [[nodiscard]] u64 position() const { return point / axis.point_stride % axis.count; }
};

class Linker {
 public:
  Linker(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, const std::vector<int>& identity)
      : job_(job), catalog_(catalog), examined_(examined), identity_(identity) {
    for (u64 point = 0; point < job.sweep.points; ++point)
      coordinates_.push_back(job.sweep.centred(job.study.sampling.locate(job.sweep.first_member(point))));
  }

  std::vector<Link> find() {
    const Model& model = job_.study.model;
    std::vector<Journey> cycles;
    std::vector<Journey> others;
    for (int e = 0; e < static_cast<int>(catalog_.size()); ++e) {
      if (identity_[e] != e) continue;
      const Fate& fate = examined_[e];
      const ConstRecord known = identity_of(catalog_.founder(e));
      for (const kernels::SweepAxis& axis : job_.sweep.axes) {
        const Journey journey{e, catalog_.point_of_entry(e), axis, fate.orbit};
        if (fate.kind == Fate::Kind::equilibrium && !fate.spectrum.values.empty() && model.events.empty()) {
          follow_point(journey);
        } else if (fate.kind == Fate::Kind::cycle) {
          cycles.push_back(journey);
        } else {
          others.push_back(journey);
          others.back().place = {{known.state(), known.state() + model.size()}, {}, known.time()};
        }
      }
    }
    while (!cycles.empty()) cycles = follow_cycles(std::move(cycles));
    send_both_ways(others);
    return links_;
  }

 private:
  // The attractor at `point` that `record` shows.
  [[nodiscard]] int find_at(u64 point, const ConstRecord& record, double slack) const {
    // As a member whose attractor is the same at the centre.
    Numbers row(record.row, record.row + record.shape.leg_size());
    row.resize(record.shape.size());
    if (record.shape.legs > 1) std::copy_n(row.begin(), record.shape.leg_size(), row.begin() + record.shape.leg_size());
    int first = unmatched;
    each_match(catalog_.view(), job_.record(row, 0), point, slack, [&](int e) {
      if (identity_[e] != unmatched && (first == unmatched || identity_[e] < first)) first = identity_[e];
    });
    return first;
  }

  [[nodiscard]] Numbers run_probes(const std::vector<kernels::Probe>& probes, double share_of_run) const {
    Solver solver = job_.study.solver;
    solver.t_end = std::lerp(solver.t_start, solver.t_end, share_of_run);
    kernels::Plan plan = job_.program.plan();
    solver.schedule(plan);
    plan.probes = probes.data();
    plan.follows = false;
    plan.stop_early = true;
    return job_.integrate(plan, probes.size());
  }

  // It goes on past points at which no member happened to find it.
  void follow_point(Journey journey) {
    const Fate& fate = examined_[journey.entry];
    const ConstRecord known = identity_of(catalog_.founder(journey.entry));
    Numbers row(known.row, known.row + known.shape.leg_size());
    const kernels::Record moved{row.data(), known.shape};
    Dynamics& dynamics = dynamics_.local();
    const Study& study = job_.study;
    const Vector start =
        to_vector(evaluate(study.model.graph, study.starts, study.sampling.locate(fate.first_member))).cwiseAbs();
    std::optional<Vector> x = to_vector(fate.mean);
    for (; journey.position() + 1 < journey.axis.count; journey.point += journey.axis.point_stride) {
      const u64 next = journey.point + journey.axis.point_stride;
      x = dynamics.follow_equilibrium(*x, x->cwiseAbs().cwiseMax(start), coordinates_[journey.point],
                                      coordinates_[next]);
      if (!x || dynamics.spectrum(*x).is_stable() != fate.stable) return;
      for (int i = 0; i < x->size(); ++i) moved.low()[i] = moved.high()[i] = moved.mean()[i] = (*x)[i];
      const int found = find_at(next, moved.read(), job_.program.single ? 1e4 : 10);
      if (found != unmatched) return links_.push_back({journey.entry, found});
    }
  }

  // Takes each one step by continuation, and lets the kernel name it there. Returns those that no member found there.
  std::vector<Journey> follow_cycles(std::vector<Journey> journeys) {
    std::erase_if(journeys, [](const Journey& journey) { return journey.position() + 1 == journey.axis.count; });
    tbb::parallel_for(std::size_t{0}, journeys.size(), [&](std::size_t k) {
      job_.control.check();
      Journey& journey = journeys[k];
      const Numbers& from = coordinates_[journey.point];
      journey.point += journey.axis.point_stride;
      journey.place =
          follow_cycle(job_, journey.place, from, coordinates_[journey.point], journey.axis.count <= coarse_axis)
              .value_or(OrbitPoint{});
    });
    std::erase_if(journeys, [](const Journey& journey) { return journey.place.state.empty(); });
    std::vector<kernels::Probe> probes;
    probes.reserve(journeys.size());
    for (const Journey& journey : journeys)
      probes.push_back({coordinates_[journey.point].data(), journey.place.state.data(), journey.place.time});
    const Numbers rows = run_probes(probes, 1);
    std::vector<Journey> unfound;
    for (std::size_t k = 0; k < journeys.size(); ++k) {
      const Fate& fate = examined_[journeys[k].entry];
      const int found = find_at(journeys[k].point, job_.record(rows, k), 2);
      if (found == unmatched) {
        unfound.push_back(std::move(journeys[k]));
      } else if (examined_[found].survivors == fate.survivors &&
                 std::abs(examined_[found].period / journeys[k].place.period - 1) < 0.05) {
        links_.emplace_back(journeys[k].entry, found);
      }
    }
    return unfound;
  }

  // Two attractors are one if each, taken to the other's parameters, becomes the other.
  void send_both_ways(const std::vector<Journey>& journeys) {
    std::set<Link> arrivals;
    for (const bool coarse : {true, false}) {
      std::vector<Journey> sent;
      std::vector<u64> targets;
      for (const Journey& journey : journeys) {
        for (const int way : {-1, 1}) {
          if (journey.position() + way >= journey.axis.count || (journey.axis.count <= coarse_axis) != coarse) continue;
          sent.push_back(journey);
          targets.push_back(journey.point + way * journey.axis.point_stride);
        }
      }
      const Numbers rows = integrate_to(sent, targets, coarse ? stages : 1);
      for (std::size_t k = 0; k < sent.size(); ++k)
        arrivals.emplace(sent[k].entry, find_at(targets[k], job_.record(rows, k), 2));
    }
    for (const auto& [from, to] : arrivals) {
      if (from > to || !arrivals.contains({to, from})) continue;
      const Fate& one = examined_[from];
      const Fate& other = examined_[to];
      if (one.kind == other.kind && one.survivors == other.survivors && one.loops == other.loops)
        links_.emplace_back(from, to);
    }
  }

  Numbers integrate_to(std::vector<Journey>& sent, const std::vector<u64>& targets, int count) const {
    std::vector<Numbers> between(sent.size());
    for (int stage = 1;; ++stage) {
      std::vector<kernels::Probe> probes;
      for (std::size_t k = 0; k < sent.size(); ++k) {
        const Numbers last = stage == 1 ? coordinates_[sent[k].point] : std::exchange(between[k], {});
        std::ranges::transform(coordinates_[sent[k].point], coordinates_[targets[k]], std::back_inserter(between[k]),
                               [&](double from, double to) { return std::lerp(from, to, 1.0 * stage / count); });
        sent[k].place.state = with_held_values(job_.study.model, sent[k].place.state, last, between[k]);
        probes.push_back({between[k].data(), sent[k].place.state.data(), sent[k].place.time});
      }
      Numbers rows = run_probes(probes, stage == count ? 1 : stage_share);
      if (stage == count) return rows;
      for (std::size_t k = 0; k < sent.size(); ++k) {
        std::copy_n(job_.record(rows, k).state(), sent[k].place.state.size(), sent[k].place.state.begin());
        sent[k].place.time = job_.record(rows, k).time();
      }
    }
  }

  const Job& job_;
  const Catalog& catalog_;
  const std::vector<Fate>& examined_;
  const std::vector<int>& identity_;
  tbb::enumerable_thread_specific<Dynamics> dynamics_{Dynamics(job_.study.model)};
  std::vector<Numbers> coordinates_;
  std::vector<Link> links_;
};

}  // namespace

void link_points(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined,
                 std::vector<int>& identity) {
  std::vector<int> leader(catalog.size());
  std::iota(leader.begin(), leader.end(), 0);
  std::vector<std::map<u64, int>> places(catalog.size());  // of each leader's attractor: its entry at each point
  for (const int e : leader) places[e] = {{catalog.point_of_entry(e), e}};
  for (const auto& [one, other] : Linker(job, catalog, examined, identity).find()) {
    int small = leader[one];
    int large = leader[other];
    if (places[small].size() > places[large].size()) std::swap(small, large);
    // Around a cusp one sheet leads to the other, but two attractors at one point must stay two.
    if (std::ranges::any_of(places[small], [&](const auto& place) { return places[large].contains(place.first); }))
      continue;
    for (const auto& place : places[small]) leader[place.second] = large;
    places[large].merge(places[small]);
  }
  for (int& entry : identity) entry = entry == unmatched ? unmatched : leader[entry];
}

}  // namespace synbasin::host
