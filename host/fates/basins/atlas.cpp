#include "host/fates/basins/atlas.hpp"

#include <utility>

#include "host/equilibria/dynamics.hpp"
#include "host/study/inputs/orderings.hpp"

namespace synbasin::host {
namespace {

// Whether a sum of exponentials, fastest-growing first, keeps its sign for ever. By Laguerre's rule it does if
// its partial sums all have that sign. An oscillating term counts against it in full.
bool keeps_sign(const Modes& modes, const Pair& pair) {
  const Eigen::RowVectorXcd terms = modes.parts.row(pair.first) - modes.parts.row(pair.second);
  const double sign = terms.sum().real() < 0 ? -1 : 1;
  double sum = 0;
  for (Eigen::Index k = 0; k < terms.size(); ++k) {
    sum += modes.rates[k].imag() == 0 ? sign * terms[k].real() : -std::abs(terms[k]);
    if (!(sum >= 0)) return false;
  }
  return true;
}

}  // namespace

AtlasTally::AtlasTally(const Job& job) : job_(job), dynamics_(std::make_unique<Dynamics>(job.study.model)) {
  tally_.grow(job.layout.outcome(0));
}

AtlasTally::~AtlasTally() = default;

bool AtlasTally::could_still_reverse(u64 member, const kernels::ConstRecord& record) {
  const Study& study = job_.study;
  if (!study.is_linearised() && record.closed() != 0) return false;
  std::optional<Modes> modes;
  if (study.is_linearised()) {
    const Vector last = to_vector({record.state(), study.starts.size()});
    dynamics_->choose_member(study.sampling.locate(member));
    modes = modes_of(dynamics_->jacobian(last), last);
  }
  for (std::size_t p = 0; p < study.pairs.size(); ++p) {
    const bool open = std::isnan(record.reversals()[2 * p]) || std::isnan(record.reversals()[2 * p + 1]);
    if (open && (!modes || !keeps_sign(*modes, study.pairs[p]))) return true;
  }
  return false;
}

void AtlasTally::add(u64 member, const kernels::ConstRecord& record) {
  tally_reversals(tally_, job_.layout, record);
  open_.censored += could_still_reverse(member, record) ? 1 : 0;
  if (++open_.members < job_.study.sampling.members / atlas_cases) return;
  for (int k = 0; k < 2 * record.shape.pairs; ++k) {
    Distribution& times = open_.times.emplace_back(reversal_times(tally_, job_.layout, k));
    if (times.moments.count > 0) times.histogram.drop_empty_bins();
  }
  tally_.sums.set_to_zero();
  tally_.peaks.set_to_zero();
  cases_.push_back(std::exchange(open_, {}));
}

}  // namespace synbasin::host
