#include "host/fates/attractors/attractor_set.hpp"

#include "host/ensemble/catalog.hpp"
#include "host/ensemble/clouds.hpp"
#include "host/ensemble/evidence.hpp"

namespace synbasin::host {
int AttractorSet::classify(const kernels::ConstRecord& record) {
  if (!is_settled(record.ending())) return record.ending() == kernels::Ending::diverged ? diverged : undecided;
  for (Entry& entry : entries_) {
    if (matches(entry, record)) return entry.attractor;
  }
  Entry& entry = entries_.emplace_back(Entry{Numbers(record.row, record.row + record.shape.size())});
  return entry.attractor = identify(entry);
}

bool AttractorSet::matches(Entry& entry, const kernels::ConstRecord& record) {
  const Study& study = job_.study;
  const unsigned char* const roles = study.model.roles.data();
  const kernels::ConstRecord known = view(entry);
  if (known.ending() != record.ending() || !same_survivors(roles, known, record)) return false;
  const auto is_within = [&](const Numbers& radius) {
    return lies_at(
        roles, known, [&](int i) { return radius[i]; }, record);
  };
  if (is_aperiodic(known.ending())) {
    if (!lies_at(
            roles, known, [&](int i) { return known.error()[i]; }, record))
      return false;
    if (entry.cloud.empty()) entry.cloud = PointCloud(job_, known, late_probes(known, coordinates_)).numbers();
    return kernels::Cloud{entry.cloud.data(), record.shape.described}.holds(roles, record);
  }
  // As Places allows.
  if (lies_at(
          roles, known,
          [&](int i) {
            return 4 * (known.error()[i] + record.error()[i]) + polished_share * std::abs(known.point()[i]);
          },
          record))
    return true;
  if (!is_cycle(known.ending()) || !is_within(claimed_radius(known, study.model.roles, study.solver))) return false;
  if (entry.radius.empty()) entry.radius = safe_radius(job_, known, coordinates_);
  return is_within(entry.radius);
}

const Fate& AttractorSet::examined(Entry& entry) {
  if (!entry.fate) entry.fate = examine(job_, std::array{Subject{view(entry), coordinates_}})[0];
  return *entry.fate;
}

int AttractorSet::identify(Entry& entry) {
  // The kernel has proved that such a point attracts, and has placed it.
  const auto is_proved_point = [&](const Entry& one) {
    return view(one).ending() == kernels::Ending::equilibrium && !job_.study.finds_only_equilibria;
  };
  if (!is_proved_point(entry)) {
    const Fate& fate = examined(entry);
    if (!fate.is_attractor() || fate.is_marginal()) return undecided;
    if (!fate.stable) return repelled;
  }
  for (int k = 0; k < size(); ++k) {
    Entry& other = entries_[firsts_[k]];
    if (kind_of(view(other).ending()) != kind_of(view(entry).ending()) ||
        (is_proved_point(entry) && is_proved_point(other)))
      continue;
    if (places_.coincide(examined(other), examined(entry), coordinates_)) return k;
  }
  firsts_.push_back(entries_.size() - 1);
  return size() - 1;
}

}  // namespace synbasin::host
