// One estimate of a small probability, by a population that is led step by step into the set where members fail.
//
// Each point is a vector of independent normal scores, one for each random input. docs/searches.md has the method.
#pragma once

#include <memory>
#include <span>

#include "host/equilibria/algebra.hpp"
#include "host/study/inputs/sampling.hpp"

namespace synbasin::host {

// The noise of a path from some step on: see kernels/steppers/steering.hpp. Before that, it has its parent's.
struct NoiseBranch {
  double first_step;
  double key;
  std::shared_ptr<const NoiseBranch> parent;
  int ancestors = 0;
};

// What a point needs besides its scores, in a model with noise.
struct NoiseChoice {
  std::shared_ptr<const NoiseBranch> branch;
  double level = 0;  // of the margin, whose passing is to be timed
};

// What the model says of one point.
struct Response {
  double margin;  // it rises towards failure
  bool fails;
  bool lacks_value;  // then it counts as failing, until the end
  NoiseChoice noise;
  double passing_step = 0;  // by which the path had passed that level; NaN if it never did
};

class Population {
 public:
  static constexpr int chains = 256;

  // Its scores begin `spread` times as wide as they are, and each of its chains takes `length` points at each stage.
  Population(int dimensions, double spread, int length, u64 seed, bool is_noisy = false);

  [[nodiscard]] bool is_done() const { return is_done_; }

  // A column for each point that it needs tried.
  const Matrix& propose();
  // For each of those, in a model with noise.
  [[nodiscard]] const std::vector<NoiseChoice>& proposed_noises() const { return noises_; }
  void take(std::span<const Response> responses);

  // Once it is done. If it found no failure, the probability is that of the last level that it reached.
  [[nodiscard]] bool has_found() const { return has_found_; }
  [[nodiscard]] double probability() const { return probability_; }
  [[nodiscard]] int stages() const { return stages_; }
  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] const std::vector<Response>& responses() const { return responses_; }

  // From now on it has so many members left to try.
  void limit(u64 members) { budget_ = members; }

  // Levels that a population picks from its own points make its estimate too high, by as much as its variance.
  void take_levels_of(const Population& pilot) { offered_levels_ = pilot.levels_; }

  // Directions that were fitted to its own points would lead it into the tail too easily.
  void take_directions_of(const Population& other) { tight_ = other.fitted_; }

 private:
  double uniform();
  void fill_with_normals(Matrix& matrix);
  [[nodiscard]] bool admits(const Response& response) const {
    return response.fails || (!has_found_ && response.margin > level_);
  }
  // With noise, a chain first times its seed at the new level. It then splits its path and moves its scores in turn.
  [[nodiscard]] bool moves_scores() const { return noises_.empty() || (step_ > 1 && step_ % 2 == 1); }
  void propose_noises();
  void end_stage();
  Numbers raise_level();
  Numbers narrow_spread();
  void find_tight_directions(const Numbers& weights);
  void choose_seeds(const Numbers& weights);

  double spread_;
  int length_;
  u64 seed_;
  u64 draws_ = 0;
  u64 budget_ = ~0ULL;
  double level_ = -HUGE_VAL;
  Numbers levels_;  // so far
  Numbers offered_levels_;
  double probability_ = 1;
  bool has_found_ = false;
  bool is_done_ = false;
  int stages_ = 0;
  int step_ = 0;  // how many points each chain has in this stage

  Matrix points_;  // step after step
  std::vector<Response> responses_;
  Matrix proposals_;
  std::vector<NoiseChoice> noises_;

  // A chain moves by `stride_` times the spread, and by less along the directions in which the points are hemmed in.
  double stride_ = 0.6;
  struct Directions {
    Matrix axes;
    Vector widths;
  };
  Directions tight_;
  Directions fitted_;
};

}  // namespace synbasin::host
