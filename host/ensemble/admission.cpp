#include "host/ensemble/admission.hpp"

#include <bit>

#include "host/support/limits.hpp"

namespace synbasin::host {
namespace {

// Neutral orbits and lines of equilibria have no end of members that differ. So when entries of one class reach this
// many, and at each doubling, the last few are examined.
constexpr std::size_t suspicious_crowd = 256;
constexpr std::size_t examined = 3;

}  // namespace

kernels::Match Admission::match_for(const Catalog& catalog, const kernels::ConstRecord& record, u64 member) {
  for (; seen_ < catalog.size(); ++seen_) {
    if (catalog.entries[seen_].match != kernels::Match::attractor) continue;
    alike_[{catalog.point_of_entry(seen_), class_of(catalog.roles.data(), catalog.founder(seen_))}].push_back(
        static_cast<int>(seen_));
  }
  const kernels::Match finest = finest_match(record);
  if (finest == kernels::Match::ending) return finest;
  if (catalog.size() >= limits::attractors) return kernels::Match::overflow;
  if (finest == kernels::Match::nameless || (are_points_proved_ && record.ending() == kernels::Ending::equilibrium))
    return finest;
  const std::vector<int>& crowd = alike_[{catalog.view().point_of(member), class_of(catalog.roles.data(), record)}];
  if (crowd.size() < suspicious_crowd || !std::has_single_bit(crowd.size())) return finest;
  const bool isolated = is_isolated_ && std::ranges::any_of(std::span(crowd).last(examined),
                                                            [&](int entry) { return is_isolated_(catalog, entry); });
  return isolated ? finest : kernels::Match::family;
}

}  // namespace synbasin::host
