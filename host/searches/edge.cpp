#include "host/searches/edge.hpp"

#include "host/equilibria/dynamics.hpp"
#include "host/fates/attractors/shooting.hpp"

namespace synbasin::host {
namespace {

constexpr double zero_in_edge = 1e-12;  // of the shock: a variable of a saddle that is smaller is zero

// The pair is followed until it is the first share of the shock apart, and is then brought back to the second.
constexpr double widest_gap = 1e-3;
constexpr double narrowest_gap = 1e-6;
constexpr int most_stages = 40;
constexpr int cuts = 32;

class Tracker {
 public:
  Tracker(HomeBasin& home, const Vector& scales, double size)
      : home_(home), model_(home.job.study.model), scales_(scales), size_(size) {
    dynamics_.choose_member(home.coordinates);
  }

  Edge run(Straddle pair) {
    for (int stage = 0; stage < most_stages && !model_.is_large() && edge_.state.kind == Fate::Kind::undecided;
         ++stage) {
      const Parting parting(home_, pair, scales_, widest_gap * size_);
      if (!parting.inside || !parting.outside) break;
      const std::size_t steps =
          std::ranges::count_if(parting.inside->times(), [&](double t) { return t < parting.duration; });
      const std::size_t points = model_.motion->time_grain > 0 ? steps : 64 + 8 * steps;
      for (std::size_t k = 1; k <= points; ++k) {
        const double t = parting.duration * static_cast<double>(k) / static_cast<double>(points);
        times_.push_back(pair.time + t);
        edge_.path.push_back(parting.inside->at(t));
      }
      pair = {edge_.path.back(), parting.outside->at(parting.duration), times_.back()};
      if (!polish_point()) polish_cycle();
      if (edge_.state.kind == Fate::Kind::undecided && !close_in(pair)) break;
    }
    if (edge_.state.kind == Fate::Kind::undecided)
      edge_.state.note =
          model_.is_large()
              ? fmt::format("edge states are sought in at most {} variables.", limits::dense_variables)
              : "the path along the boundary came to no saddle or cycle. It may be chaotic, or run off to infinity.";
    edge_.state.stable = false;
    for (const int i : model_.species()) {
      if (edge_.state.is_attractor() && edge_.state.high[i] > 0) edge_.state.survivors.push_back(i);
    }
    return std::move(edge_);
  }

 private:
  [[nodiscard]] double distance(const Vector& one, const Vector& other) const {
    return separation(model_, one, other, scales_).norm();
  }

  // False if the pair no longer straddles.
  bool close_in(Straddle& pair) {
    while (distance(pair.inside, pair.outside) > narrowest_gap * size_) {
      const Vector across = separation(model_, pair.inside, pair.outside, scales_).cwiseProduct(scales_);
      std::vector<Probe> probes;
      for (int k = 0; k <= cuts; ++k) probes.push_back(home_.probe(pair.inside + across * k / cuts, pair.time));
      const std::vector<int> ends = home_.destinations(probes);
      const auto first = std::ranges::find_if(ends, [&](int end) { return !home_.is_here(end); }) - ends.begin();
      if (first == 0 || first > cuts) return false;
      pair = {to_vector(probes[first - 1].state), to_vector(probes[first].state), pair.time};
    }
    return true;
  }

  // The pair parts near a saddle, so Newton's method must lead from there to one that is as near.
  bool polish_point() {
    if (model_.is_forced()) return false;
    const Vector& last = edge_.path.back();
    std::optional<Vector> point = dynamics_.find_equilibrium(last, dynamics_.face_of(last), 12);
    if (!point || distance(*point, last) > 10 * widest_gap * size_ || !dynamics_.spectrum(*point).is_unstable())
      return false;
    edge_.state.kind = Fate::Kind::equilibrium;
    edge_.state.spectrum = dynamics_.spectrum(*point);
    for (int i = 0; i < model_.size(); ++i) {
      double& x = (*point)[i];
      x = std::abs(x) < zero_in_edge * size_ * scales_[i] ? 0 : kernels::difference(model_.is_angle(i), x, 0.0);
    }
    edge_.state.low = edge_.state.high = edge_.state.mean = to_numbers(*point);
    return true;
  }

  // Looks back along the path for where it was last at the same place.
  void polish_cycle() {
    const std::vector<Vector>& path = edge_.path;
    const double forcing = model_.forcing_period_at(home_.coordinates);
    double furthest = 0;
    Vector swing = Vector::Zero(model_.size());
    for (std::size_t k = std::max<std::size_t>(path.size(), 2) - 2; k > 0; --k) {
      const double here = distance(path[k], path.back());
      furthest = std::max(furthest, here);
      swing = swing.cwiseMax(separation(model_, path[k], path.back(), scales_).cwiseAbs());
      if (here > 0.05 * furthest || distance(path[k - 1], path.back()) < here) continue;
      double period = times_.back() - times_[k];
      if (forcing > 0 && (period < forcing / 2 || std::abs(std::remainder(period / forcing, 1.0)) > 0.05)) continue;
      if (forcing > 0) period = std::round(period / forcing) * forcing;
      const OrbitPoint guess{to_numbers(path.back()), to_numbers(swing.cwiseMax(0.01 * furthest).cwiseProduct(scales_)),
                             times_.back(), period, home_.job.study.solver.dt / 2};
      const std::optional<Orbit> orbit = find_orbit(home_.job, home_.coordinates, guess);
      if (!orbit || !orbit->repels) return;
      Fate& state = edge_.state;
      state.kind = Fate::Kind::cycle;
      state.period = orbit->point.period;
      state.low = orbit->low;
      state.high = orbit->high;
      state.mean = orbit->mean;
      return;
    }
  }

  HomeBasin& home_;
  const Model& model_;
  const Vector& scales_;
  double size_;
  Dynamics dynamics_{model_};
  Numbers times_;
  Edge edge_;
};

}  // namespace

Edge track_edge(HomeBasin& home, Straddle pair, const Vector& scales, double size) {
  return Tracker(home, scales, size).run(std::move(pair));
}

}  // namespace synbasin::host
