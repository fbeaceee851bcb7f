// The smallest shock that takes a state out of its attractor's basin. docs/searches.md has the method.
#pragma once

#include "host/fates/attractors/attractor_set.hpp"
#include "host/fates/attractors/flow.hpp"
#include "host/searches/shock_space.hpp"

namespace synbasin::host {

// One attractor, and the test of whether a state leads back to it.
class HomeBasin {
 public:
  HomeBasin(const Job& job, const Numbers& coordinates, AttractorSet& attractors, int attractor);

  // Its state at a share of a lap, or of a long stretch of it, and the time at which it has that.
  [[nodiscard]] Vector at(double phase) const;
  [[nodiscard]] double time_at(double phase) const;
  [[nodiscard]] bool is_point() const { return !arc_; }

  [[nodiscard]] Probe probe(const Vector& state, double time) const { return {coordinates, to_numbers(state), time}; }

  // For each, what AttractorSet says.
  std::vector<int> destinations(const std::vector<Probe>& probes, bool finely = false);

  // A member that is undecided has not been shown to leave.
  [[nodiscard]] bool is_elsewhere(int destination) const {
    return destination != attractor_ && destination != AttractorSet::undecided;
  }
  [[nodiscard]] bool is_here(int destination) const { return destination == attractor_; }

  // Those of the study, but tight enough for differences of paths.
  [[nodiscard]] Round plain_round(double duration) const;

  const Job& job;
  const Numbers& coordinates;
  double time_scale = 1;  // of the motion near it
  u64 undecided = 0;

 private:
  AttractorSet& attractors_;
  int attractor_;
  Vector point_;
  std::optional<Arc> arc_;
  double time_ = 0;
  double duration_ = 0;
};

// The shocks in one direction, from one phase.
struct Ray {
  Vector direction;
  double phase = 0;
  double inside = 0;  // the furthest that is known not to leave, and the nearest that is known to
  double outside = HUGE_VAL;
  int leads_to = AttractorSet::undecided;
};

struct SmallestShock {
  std::optional<Ray> ray;
  double furthest = 0;  // that was tried
};

// `size` is a guess at it. Each of `hints` is a state that may lie in another basin.
SmallestShock find_smallest_shock(HomeBasin& home, const ShockSpace& space, double size,
                                  const std::vector<Vector>& hints);

Vector shock_along(const HomeBasin& home, const ShockSpace& space, const Ray& ray, double radius);
Probe probe_along(const HomeBasin& home, const ShockSpace& space, const Ray& ray, double radius);

}  // namespace synbasin::host
