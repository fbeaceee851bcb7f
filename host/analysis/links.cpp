#include "host/analysis/links.hpp"

#include <map>
#include <numeric>
#include <set>

#include "host/analysis/dynamics.hpp"

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::unmatched;
using Link = std::pair<int, int>;

class Linker {
 public:
  Linker(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, const std::vector<int>& identity)
      : job_(job), catalog_(catalog), examined_(examined), identity_(identity), dynamics_(job.study.model) {
    for (u64 point = 0; point < job.sweep.points; ++point)
      coordinates_.push_back(job.sweep.centred(job.study.sampling.locate(job.sweep.first_member(point))));
  }

  std::vector<Link> find() {
    for (int e = 0; e < static_cast<int>(catalog_.size()); ++e) {
      if (identity_[e] != e) continue;
      const u64 point = catalog_.view().point_of(catalog_.first_members[e]);
      for (const kernels::SweepAxis& axis : job_.sweep.axes) {
        const u64 place = point / axis.point_stride % axis.count;
        if (examined_[e].kind == Fate::Kind::equilibrium && !job_.study.model.is_forced()) {
          follow_point(e, point, axis.point_stride, axis.count - 1 - place);
          continue;
        }
        if (place > 0) send(e, point - axis.point_stride);
        if (place + 1 < axis.count) send(e, point + axis.point_stride);
      }
    }
    link_arrivals();
    return links_;
  }

 private:
  // The entry at `point` that `record` shows.
  [[nodiscard]] int find_at(u64 point, const ConstRecord& record, double slack) const {
    for (int e = catalog_.heads[point]; e != unmatched; e = catalog_.entries[e].next) {
      const ConstRecord known = identity_of(catalog_.founder(e));
      if (identity_[e] != unmatched && known.ending() == record.ending() &&
          same_survivors(catalog_.roles.data(), known, record) &&
          same_attractor(catalog_.roles.data(), known, record, slack)) {
        return identity_[e];
      }
    }
    return unmatched;
  }

  // It goes on past points at which no member happened to find it.
  void follow_point(int entry, u64 point, u64 stride, u64 remaining) {
    const ConstRecord known = identity_of(catalog_.founder(entry));
    Numbers row(known.row, known.row + known.shape.leg_size());
    const kernels::Record moved{row.data(), known.shape};
    std::optional<Vector> x = to_vector(examined_[entry].mean);
    for (; remaining > 0; --remaining, point += stride) {
      x = dynamics_.follow_equilibrium(*x, coordinates_[point], coordinates_[point + stride]);
      if (!x || spectrum_of(dynamics_.jacobian(*x)).is_stable() != examined_[entry].stable) return;
      for (int i = 0; i < x->size(); ++i) moved.low()[i] = moved.high()[i] = moved.mean()[i] = (*x)[i];
      const int found = find_at(point + stride, moved.read(), job_.program.single ? 1e4 : 10);
      if (found != unmatched) return links_.push_back({entry, found});
    }
  }

  void send(int entry, u64 point) {
    const ConstRecord known = identity_of(catalog_.founder(entry));
    probes_.push_back({coordinates_[point].data(), known.state(), known.time()});
    journeys_.emplace_back(entry, point);
  }

  // Two attractors are one if each, moved to the other's parameters, becomes the other.
  void link_arrivals() {
    kernels::Plan plan = job_.program.plan();
    plan.probes = probes_.data();
    plan.follows = false;
    plan.stop_early = true;
    const Numbers rows = job_.integrate(plan, probes_.size());
    std::set<Link> arrivals;
    for (std::size_t k = 0; k < probes_.size(); ++k)
      arrivals.emplace(journeys_[k].first, find_at(journeys_[k].second, job_.record(rows, k), 2));
    for (const auto& [from, to] : arrivals) {
      if (from > to || !arrivals.contains({to, from})) continue;
      const Fate& one = examined_[from];
      const Fate& other = examined_[to];
      const bool doubled = std::max(one.period, other.period) > 1.8 * std::min(one.period, other.period);
      if (one.kind == other.kind && one.survivors == other.survivors && !doubled) links_.emplace_back(from, to);
    }
  }

  const Job& job_;
  const Catalog& catalog_;
  const std::vector<Fate>& examined_;
  const std::vector<int>& identity_;
  Dynamics dynamics_;
  std::vector<Numbers> coordinates_;
  std::vector<kernels::Probe> probes_;
  std::vector<std::pair<int, u64>> journeys_;
  std::vector<Link> links_;
};

}  // namespace

void link_points(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined,
                 std::vector<int>& identity) {
  std::vector<int> leader(catalog.size());
  std::iota(leader.begin(), leader.end(), 0);
  std::vector<std::map<u64, int>> places(catalog.size());  // of each leader's attractor: its entry at each point
  for (const int e : leader) places[e] = {{catalog.view().point_of(catalog.first_members[e]), e}};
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
