// A periodic orbit as a chain of stretches, each shot from a node of its own. A single shot cannot see a change in one
// part of a relaxation cycle that the rest wipes out.
#pragma once

#include "host/fates/attractors/lap.hpp"
#include "host/searches/cycle_branch.hpp"

namespace synbasin::host {

// The unknowns are each node's variables in their units, the logarithm of the period, and the share.
class CycleChain {
 public:
  // Each gives nothing if a path breaks.
  static std::optional<CycleChain> through(const Job& job, int coordinate, const CyclePoint& first);
  [[nodiscard]] std::optional<CycleChain> moved_by(const Vector& change) const;
  // With the swings that it has now as its scales.
  [[nodiscard]] std::optional<CycleChain> rescaled(const Numbers& least_scales) const;

  // Of Newton's method. The last row of each is left for the caller.
  [[nodiscard]] const Matrix& system() const { return system_; }
  [[nodiscard]] const Vector& miss() const { return miss_; }
  // What a change of each unknown adds to a step's length.
  [[nodiscard]] const Vector& weights() const { return weights_; }

  [[nodiscard]] double share() const { return share_; }
  [[nodiscard]] std::complex<double> multiplier() const { return multiplier_; }
  [[nodiscard]] double invasion() const { return invasion_; }  // the largest multiplier of a species that is absent
  [[nodiscard]] double excess() const { return std::max(std::abs(multiplier_), invasion_) - 1; }
  // Each stretch must carry the flow onto itself. Close to a saddle, the errors outweigh the flow.
  [[nodiscard]] bool are_multipliers_sound() const { return defect_ < 1e-2; }
  [[nodiscard]] CyclePoint describe() const;
  // Then it is two laps of a shorter cycle.
  [[nodiscard]] bool repeats_itself() const;

 private:
  CycleChain(const Job& job, int coordinate, double share, std::vector<OrbitPoint> nodes)
      : job_(&job), coordinate_(coordinate), share_(share), nodes_(std::move(nodes)) {}

  static std::optional<CycleChain> shot(CycleChain chain);
  bool add_stretch(std::size_t k, Matrix& product);
  void find_invasion();

  [[nodiscard]] const Model& model() const { return job_->study.model; }
  [[nodiscard]] Numbers coordinates_at(double share) const;
  [[nodiscard]] OrbitPoint carried(OrbitPoint node, double share) const;
  [[nodiscard]] std::optional<Vector> end_of(const OrbitPoint& node, double share) const;
  [[nodiscard]] std::optional<Vector> slope_by_share(std::size_t k) const;

  const Job* job_;
  int coordinate_;
  double share_;
  std::vector<OrbitPoint> nodes_;  // each with the length of its stretch as its period
  std::vector<Lap> laps_;
  Matrix system_;
  Vector miss_;
  Vector weights_;
  std::complex<double> multiplier_;
  double invasion_ = 0;
  double defect_ = 0;
};

}  // namespace synbasin::host
