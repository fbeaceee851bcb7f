#include "host/searches/particles.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double kept_of_old_axes = 1e-3;  // too little to turn a direction that the points do show

// Of the points, at each new level. Au and Beck (2001) find little to choose between 0.1 and 0.3.
constexpr double share_kept = 0.1;

// Each narrowing of the spread leaves the weights worth this share of the points.
constexpr double share_effective = 0.25;

// Below this, a level says no more: a draw has only 52 bits.
constexpr double least_probability = 1e-15;

constexpr int most_tight_directions = 6;
constexpr double wanted_acceptance = 0.4;

}  // namespace

Population::Population(int dimensions, double spread, int length, u64 seed, bool is_noisy)
    : spread_(spread),
      length_(length),
      seed_(seed),
      points_(dimensions, chains * length),
      responses_(points_.cols()),
      proposals_(dimensions, chains),
      noises_(is_noisy ? chains : 0) {}

double Population::uniform() { return kernels::to_unit_interval(kernels::philox(draws_++, 0, seed_)); }

// By Marsaglia's polar method, with both halves of a draw.
void Population::fill_with_normals(Matrix& matrix) {
  for (Eigen::Index k = 0; k < matrix.size();) {
    const u64 bits = kernels::philox(draws_++, 0, seed_);
    const double a = (static_cast<double>(bits >> 32) + 0.5) * 0x1p-31 - 1;
    const double b = (static_cast<double>(bits & 0xFFFFFFFF) + 0.5) * 0x1p-31 - 1;
    const double square = a * a + b * b;
    if (square >= 1) continue;
    const double factor = std::sqrt(-2 * std::log(square) / square);
    matrix(k++) = a * factor;
    if (k < matrix.size()) matrix(k++) = b * factor;
  }
}

// A path keeps its noise until it has passed the level, and has fresh noise from then on. That leaves its law as it is,
// since the time of passing does not depend on what follows.
void Population::propose_noises() {
  for (std::size_t c = 0; c < noises_.size(); ++c) {
    std::shared_ptr<const NoiseBranch>& branch = noises_[c].branch;
    noises_[c].level = has_found_ ? 0 : level_;
    if (stages_ == 0) {
      branch = std::make_shared<NoiseBranch>(NoiseBranch{0, uniform()});
      continue;
    }
    const Response& last = responses_[(step_ - 1) * chains + c];
    branch = last.noise.branch;
    if (step_ % 2 == 1 || std::isnan(last.passing_step)) continue;
    std::shared_ptr<const NoiseBranch> parent = branch;
    while (parent && parent->first_step >= last.passing_step) parent = parent->parent;
    const int ancestors = parent ? parent->ancestors + 1 : 0;
    if (ancestors < kernels::Steering::most_branches)
      branch = std::make_shared<NoiseBranch>(NoiseBranch{last.passing_step, uniform(), parent, ancestors});
  }
}

// The move of Crank and Nicolson, which leaves the normal law as it is in any number of dimensions.
const Matrix& Population::propose() {
  propose_noises();
  if (stages_ > 0 && !moves_scores())
    return proposals_ = points_.middleCols(static_cast<Eigen::Index>(step_ - 1) * chains, chains);
  fill_with_normals(proposals_);
  proposals_ *= spread_;
  if (stages_ == 0) return proposals_;
  const auto last = points_.middleCols(static_cast<Eigen::Index>(step_ - 1) * chains, chains);
  const auto kept = [](double stride) { return std::sqrt(1 - stride * stride); };
  const double wide = std::min(stride_, 1.0);
  const Matrix fresh_along = tight_.axes.transpose() * proposals_;
  Matrix along = tight_.axes.transpose() * last;
  for (Eigen::Index k = 0; k < along.rows(); ++k) {
    const double narrow = std::min(stride_ * tight_.widths[k], 1.0);
    along.row(k) = (kept(narrow) - kept(wide)) * along.row(k) + (narrow - wide) * fresh_along.row(k);
  }
  return proposals_ = kept(wide) * last + wide * proposals_ + tight_.axes * along;
}

void Population::take(std::span<const Response> responses) {
  double accepted = 0;
  for (int c = 0; c < chains; ++c) {
    const int k = step_ * chains + c;
    const bool moves = stages_ == 0 || admits(responses[c]);
    points_.col(k) = moves ? proposals_.col(c) : points_.col(k - chains);
    responses_[k] = moves ? responses[c] : responses_[k - chains];
    accepted += moves ? 1 : 0;
  }
  if (stages_ > 0 && moves_scores())
    stride_ = std::min(stride_ * std::exp(2 * (accepted / chains - wanted_acceptance) / std::sqrt(step_)), 4.0);
  budget_ -= chains;
  if (++step_ == length_) end_stage();
}

void Population::end_stage() {
  ++stages_;
  const bool is_spent = budget_ < static_cast<u64>(chains) * length_;
  if ((has_found_ && spread_ == 1) || (!has_found_ && probability_ < least_probability) || is_spent) {
    has_found_ = has_found_ && spread_ == 1;
    is_done_ = true;
    return;
  }
  const Numbers weights = has_found_ ? narrow_spread() : raise_level();
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  // Where the margin is flat, no point is nearer than the rest. Then Wilson's bound holds for what lies beyond.
  is_done_ = sum == 0;
  probability_ *=
      is_done_ ? 4.0 / (stages_ == 1 ? chains * length_ : chains) : sum / static_cast<double>(weights.size());
  if (is_done_) return;
  find_tight_directions(weights);
  choose_seeds(weights);
}

Numbers Population::raise_level() {
  Numbers margins;
  for (const Response& response : responses_) margins.push_back(response.fails ? HUGE_VAL : response.margin);
  const auto cut =
      margins.begin() + static_cast<std::ptrdiff_t>((1 - share_kept) * static_cast<double>(margins.size()));
  std::ranges::nth_element(margins, cut);
  level_ = *cut;
  has_found_ = std::ranges::none_of(margins, [&](double margin) { return margin > level_ && margin < HUGE_VAL; }) &&
               std::ranges::any_of(responses_, &Response::fails);
  for (const double offered : offered_levels_) {
    const double share =
        static_cast<double>(std::ranges::count_if(margins, [&](double margin) { return margin > offered; })) /
        static_cast<double>(margins.size());
    if (has_found_ || share < share_kept / 3 || share > 2.5 * share_kept) continue;
    level_ = offered;
    break;
  }
  if (!has_found_) levels_.push_back(level_);

  for (std::size_t k = 0; k < margins.size(); ++k) margins[k] = admits(responses_[k]) ? 1 : 0;
  return margins;
}

// Each weight is the ratio of the narrower law's density to the present one's.
Numbers Population::narrow_spread() {
  const Eigen::ArrayXd squares = points_.colwise().squaredNorm().transpose();
  const auto log_weights = [&](double spread) -> Eigen::ArrayXd {
    return static_cast<double>(points_.rows()) * std::log(spread_ / spread) -
           squares * (0.5 / (spread * spread) - 0.5 / (spread_ * spread_));
  };
  const auto is_even = [&](double spread) {
    const Eigen::ArrayXd logs = log_weights(spread);
    const Eigen::ArrayXd weights = (logs - logs.maxCoeff()).exp();
    return weights.mean() * weights.mean() >= share_effective * weights.square().mean();
  };
  double low = 1;
  double high = is_even(1) ? 1 : spread_;
  for (int pass = 0; pass < 10 && high > 1; ++pass) (is_even((low + high) / 2) ? high : low) = (low + high) / 2;
  Numbers weights = to_numbers(log_weights(high).exp().matrix());
  spread_ = high;
  return weights;
}

// Those in which the points are furthest from the origin. In a normal tail at a distance d, the width is 1/d.
void Population::find_tight_directions(const Numbers& weights) {
  constexpr Eigen::Index most_points = 1024;
  const Eigen::Index count = std::min(most_points, points_.cols());
  const Vector shares =
      to_vector(weights).tail(count) / std::max(to_vector(weights).tail(count).sum(), kernels::above_zero);
  const Matrix points = points_.rightCols(count) / spread_;
  Matrix& axes = fitted_.axes;
  axes.resize(points_.rows(), std::min<Eigen::Index>(most_tight_directions, points_.rows()));
  fill_with_normals(axes);
  for (int pass = 0; pass < 4; ++pass) {
    // A little of the old ones keeps them independent where the points are few.
    axes = points * shares.asDiagonal() * (points.transpose() * axes) + kept_of_old_axes * axes;
    for (Eigen::Index k = 0; k < axes.cols(); ++k) {
      axes.col(k) -= axes.leftCols(k) * (axes.leftCols(k).transpose() * axes.col(k));
      axes.col(k).normalize();
    }
  }
  const Matrix along = axes.transpose() * points;
  axes *= symmetric_modes(along * shares.asDiagonal() * along.transpose()).second;
  const Eigen::ArrayXd squares = (axes.transpose() * points).cwiseAbs2() * shares;
  fitted_.widths = squares.max(1).rsqrt();
  tight_ = fitted_;
}

// Systematically, in proportion to the weights.
void Population::choose_seeds(const Numbers& weights) {
  const double each = std::accumulate(weights.begin(), weights.end(), 0.0) / chains;
  const Matrix points = points_;
  const std::vector<Response> responses = responses_;
  double credit = uniform() * each;
  int seeds = 0;
  // Chain by chain, so that each gives its fair share.
  for (int place = 0; seeds < chains; ++place) {
    const int k = place % length_ * chains + place / length_ % chains;
    for (credit += weights[k]; credit >= each && weights[k] > 0 && seeds < chains; credit -= each, ++seeds) {
      points_.col(seeds) = points.col(k);
      responses_[seeds] = responses[k];
    }
  }
  step_ = 1;
}

}  // namespace synbasin::host
