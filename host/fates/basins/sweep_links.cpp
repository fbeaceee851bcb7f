#include "host/fates/basins/sweep_links.hpp"

#include <tbb/parallel_for.h>

#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "host/ensemble/clouds.hpp"
#include "host/equilibria/dynamics.hpp"
#include "host/fates/attractors/shooting.hpp"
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

// Of a cycle that has been followed, as a share of its swing.
constexpr double followed_error = 5e-3;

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
  Linker(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, Identities& identities)
      : job_(job), catalog_(catalog), examined_(examined), identities_(identities) {
    for (u64 point = 0; point < job.sweep.points; ++point) coordinates_.push_back(identities.coordinates_at(point));
  }

  std::vector<Link> find() {
    const Model& model = job_.study.model;
    std::vector<Journey> cycles;
    std::vector<Journey> others;
    for (int e = 0; e < static_cast<int>(catalog_.size()); ++e) {
      if (identities_.firsts()[e] != e) continue;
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
          others.back().place = {Numbers(known.point(), known.point() + model.size()), {}, known.point_time()};
        }
      }
    }
    while (!cycles.empty()) cycles = follow_cycles(std::move(cycles));
    send_both_ways(others);
    return links_;
  }

 private:
  int find_at(u64 point, const Fate& fate) {
    const std::vector<int> found = identities_.attractors_at(point, fate, false);
    return found.empty() ? unmatched : found[0];
  }

  // It goes on past points at which no member happened to find it.
  void follow_point(Journey journey) {
    Fate moved = examined_[journey.entry];
    const Study& study = job_.study;
    const Vector start =
        to_vector(evaluate(study.model.graph, study.starts, study.sampling.locate(moved.first_member))).cwiseAbs() +
        1e3 * to_vector(moved.error);
    std::optional<Vector> x = to_vector(moved.mean);
    for (; journey.position() + 1 < journey.axis.count; journey.point += journey.axis.point_stride) {
      const u64 next = journey.point + journey.axis.point_stride;
      x = dynamics_.follow_equilibrium(*x, x->cwiseAbs().cwiseMax(start), coordinates_[journey.point],
                                       coordinates_[next]);
      if (!x || dynamics_.spectrum(*x).is_stable() != moved.spectrum.is_stable()) return;
      moved.low = moved.high = moved.mean = to_numbers(*x);
      const int found = find_at(next, moved);
      if (found != unmatched) return links_.push_back({journey.entry, found});
    }
  }

  // Takes each one step by continuation. Returns those that no member found there.
  std::vector<Journey> follow_cycles(std::vector<Journey> journeys) {
    std::erase_if(journeys, [](const Journey& journey) { return journey.position() + 1 == journey.axis.count; });
    std::vector<std::optional<Orbit>> orbits(journeys.size());
    tbb::parallel_for(std::size_t{0}, journeys.size(), [&](std::size_t k) {
      Journey& journey = journeys[k];
      const Numbers& from = coordinates_[journey.point];
      journey.point += journey.axis.point_stride;
      orbits[k] =
          follow_cycle(job_, journey.place, from, coordinates_[journey.point], journey.axis.count <= coarse_axis);
    });
    std::vector<Journey> unfound;
    for (std::size_t k = 0; k < journeys.size(); ++k) {
      const std::optional<Orbit>& orbit = orbits[k];
      if (!orbit) continue;
      Fate moved = examined_[journeys[k].entry];
      moved.orbit = journeys[k].place = orbit->point;
      moved.mean = orbit->mean;
      // It was followed with less care than it was found with.
      for (std::size_t i = 0; i < moved.error.size(); ++i)
        moved.error[i] += followed_error * (orbit->high[i] - orbit->low[i] + followed_error * orbit->point.scale[i]);
      const int found = find_at(journeys[k].point, moved);
      if (found == unmatched) {
        unfound.push_back(std::move(journeys[k]));
      } else if (std::abs(examined_[found].period / orbit->point.period - 1) < 0.05) {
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
      if (sent.empty()) continue;
      const Records ends = integrate_to(sent, targets, coarse ? stages : 1);
      for (std::size_t k = 0; k < sent.size(); ++k) {
        if (kind_of(ends[k].ending()) == examined_[sent[k].entry].kind)
          arrivals.emplace(sent[k].entry,
                           find_at(targets[k], locate_attractor(job_, {ends[k], coordinates_[targets[k]]})));
      }
    }
    for (const auto& [from, to] : arrivals) {
      if (from > to || !arrivals.contains({to, from})) continue;
      const Fate& one = examined_[from];
      const Fate& other = examined_[to];
      if (one.kind == other.kind && one.survivors == other.survivors && one.loops == other.loops)
        links_.emplace_back(from, to);
    }
  }

  // Of the members that found these attractors.
  [[nodiscard]] double longest_run(const std::vector<Journey>& journeys) const {
    double longest = 0;
    for (const Journey& journey : journeys) longest = std::max(longest, span_of(job_, catalog_.founder(journey.entry)));
    return longest;
  }

  Records integrate_to(std::vector<Journey>& sent, const std::vector<u64>& targets, int count) const {
    const Round short_run = Round::plain(job_, stage_share * longest_run(sent));
    std::vector<Numbers> between(sent.size());
    for (int stage = 1;; ++stage) {
      std::vector<Probe> probes;
      for (std::size_t k = 0; k < sent.size(); ++k) {
        const Numbers last = stage == 1 ? coordinates_[sent[k].point] : std::exchange(between[k], {});
        std::ranges::transform(coordinates_[sent[k].point], coordinates_[targets[k]], std::back_inserter(between[k]),
                               [&](double from, double to) { return std::lerp(from, to, 1.0 * stage / count); });
        sent[k].place.state = with_held_values(job_.study.model, sent[k].place.state, last, between[k]);
        probes.push_back({between[k], sent[k].place.state, sent[k].place.time});
      }
      if (stage == count) return evaluate(job_, Round(job_), probes);
      const Records ends = evaluate(job_, short_run, probes);
      for (std::size_t k = 0; k < sent.size(); ++k) {
        std::copy_n(ends[k].state(), sent[k].place.state.size(), sent[k].place.state.begin());
        sent[k].place.time = ends[k].time();
      }
    }
  }

  const Job& job_;
  const Catalog& catalog_;
  const std::vector<Fate>& examined_;
  Identities& identities_;
  Dynamics dynamics_{job_.study.model, job_.tapes()};
  std::vector<Numbers> coordinates_;
  std::vector<Link> links_;
};

}  // namespace

std::vector<int> link_points(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined,
                             Identities& identities) {
  std::vector<int> leader(catalog.size());
  std::iota(leader.begin(), leader.end(), 0);
  std::vector<std::map<u64, int>> places(catalog.size());  // of each leader's attractor: its entry at each point
  for (const int e : leader) places[e] = {{catalog.point_of_entry(e), e}};
  for (const auto& [one, other] : Linker(job, catalog, examined, identities).find()) {
    int small = leader[one];
    int large = leader[other];
    if (places[small].size() > places[large].size()) std::swap(small, large);
    // Around a cusp one sheet leads to the other, but two attractors at one point must stay two.
    if (std::ranges::any_of(places[small], [&](const auto& place) { return places[large].contains(place.first); }))
      continue;
    for (const auto& place : places[small]) leader[place.second] = large;
    places[large].merge(places[small]);
  }
  std::vector<int> identity = identities.firsts();
  for (int& entry : identity) entry = entry == unmatched ? unmatched : leader[entry];
  return identity;
}

}  // namespace synbasin::host
