#include "host/fates/audit/dynkin.hpp"

#include "host/equilibria/algebra.hpp"
#include "host/statistics/statistics.hpp"
#include "kernels/observers/dynkin.hpp"

namespace synbasin::host {
namespace {

// A residual counts if chance would give it once in 100,000 tries, and it is this share of the terms that it is of.
constexpr double standard_errors = 4.5;
constexpr double least_share_of_terms = 0.02;

// With fewer, the standard error itself is a guess.
constexpr u64 fewest_checked = 100;

}  // namespace

DynkinCheck::DynkinCheck(const Job& job, const Ensemble& ensemble, u64 members) : model_(job.study.model) {
  if (!model_.motion->has_generator) return;
  for (Numbers& sums : sums_) {
    sums.resize(model_.size() * (1 + members * kernels::dynkin_sums));
    for (int i = 0; i < model_.size(); ++i) sums[i] = ensemble.tally.moments(job.layout.final_state(i)).mean;
  }
}

double* DynkinCheck::sums_of_run(bool is_finer) {
  return sums_[0].empty() ? nullptr : sums_.at(is_finer ? 1 : 0).data();
}

std::vector<std::string> DynkinCheck::biases(const Records& records, u64 count) const {
  std::vector<std::string> found;
  if (sums_[0].empty() || count < fewest_checked) return found;
  // Leaving out the members that broke would itself be a bias.
  for (u64 k = 0; k < count; ++k) {
    if (is_broken(records[k].ending())) return found;
  }
  const int n = model_.size();
  for (const int i : model_.noise.moved_variables()) {
    // A limit that holds a variable back is no part of the generator.
    if (model_.noise.clamped.contains(i)) continue;
    const auto sums = [&](int run, int which) {
      return Eigen::Map<const Eigen::ArrayXd, 0, Eigen::InnerStride<>>(
          &sums_.at(run)[n + i * kernels::dynkin_sums + which], static_cast<Eigen::Index>(count),
          Eigen::InnerStride<>(n * kernels::dynkin_sums));
    };
    for (const bool is_square : {false, true}) {
      if (is_square && model_.is_angle(i)) continue;
      const int which = is_square ? kernels::square_residual : kernels::value_residual;
      // Richardson's extrapolation removes what falls as the square of the step, which the other checks see.
      const Eigen::ArrayXd residuals = (4 * sums(1, which) - sums(0, which)) / 3;
      const double mean = residuals.mean();
      const double error = std::sqrt((residuals - mean).square().mean() / static_cast<double>(count - 1));
      const double terms = sums(1, is_square ? kernels::square_terms : kernels::value_terms).mean();
      if (std::abs(mean) > std::max(standard_errors * error, least_share_of_terms * terms)) {
        found.push_back(fmt::format(
            "the mean {}of {} changes by {:.2g} more than its equation says, beside a sampling error of {:.2g}",
            is_square ? "square " : "", model_.variables[i], mean, error));
      }
    }
  }
  return found;
}

}  // namespace synbasin::host
