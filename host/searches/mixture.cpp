#include "host/searches/mixture.hpp"

#include <array>

namespace synbasin::host {
namespace {

constexpr std::array cluster_counts{1, 4, 16, 64};

// Each is the furthest from those before it, so that a small way to fail gets one.
Matrix spread_seeds(const Matrix& points, Eigen::Index count) {
  Matrix seeds(points.rows(), count);
  Vector gaps = Vector::Constant(points.cols(), HUGE_VAL);
  for (Eigen::Index k = 0, furthest = 0; k < count; ++k) {
    seeds.col(k) = points.col(furthest);
    gaps = gaps.cwiseMin((points.colwise() - seeds.col(k)).colwise().squaredNorm().transpose());
    gaps.maxCoeff(&furthest);
  }
  return seeds;
}

// The logarithm of each centre's density over the standard one, with a column for each point.
Matrix log_ratios(const Matrix& centres, const Matrix& points) {
  Matrix products = centres.transpose() * points;
  products.colwise() -= centres.colwise().squaredNorm().transpose() / 2;
  return products;
}

// By Lloyd's method. Returns how many points each centre has.
Vector move_to_clusters(Matrix& centres, const Matrix& points) {
  Vector counts;
  for (int pass = 0; pass < 4; ++pass) {
    const Matrix nearness = log_ratios(centres, points);
    Matrix sums = Matrix::Zero(centres.rows(), centres.cols());
    counts.setZero(centres.cols());
    for (Eigen::Index k = 0, nearest = 0; k < points.cols(); ++k) {
      nearness.col(k).maxCoeff(&nearest);
      sums.col(nearest) += points.col(k);
      ++counts[nearest];
    }
    for (Eigen::Index k = 0; k < centres.cols(); ++k) {
      if (counts[k] > 0) centres.col(k) = sums.col(k) / counts[k];
    }
  }
  return counts;
}

}  // namespace

Mixture::Mixture(const Matrix& failures) {
  const Matrix seeds = spread_seeds(failures, cluster_counts.back());
  for (const int count : cluster_counts) {
    Matrix centres = seeds.leftCols(count);
    const Vector members = move_to_clusters(centres, failures);
    centres_.conservativeResize(failures.rows(), centres_.cols() + count);
    centres_.rightCols(count) = centres;
    // Half goes evenly, since a search may have misjudged a cluster's share.
    shares_.conservativeResize(centres_.cols());
    shares_.tail(count) = members.array() / members.sum() + 1.0 / count;
  }
  shares_ /= shares_.sum();
}

void Mixture::shift(Matrix& scores, double uniform) const {
  Eigen::Index centre = 0;
  double covered = shares_[0];
  for (Eigen::Index k = 0; k < scores.cols(); ++k) {
    const double place = (static_cast<double>(k) + uniform) / static_cast<double>(scores.cols());
    while (covered < place && centre + 1 < shares_.size()) covered += shares_[++centre];
    scores.col(k) += centres_.col(centre);
  }
}

Vector Mixture::weights(const Matrix& points) const {
  return (log_ratios(centres_, points).array().exp().matrix().transpose() * shares_).cwiseInverse();
}

}  // namespace synbasin::host
