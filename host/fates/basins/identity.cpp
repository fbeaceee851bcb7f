#include "host/fates/basins/identity.hpp"

#include <algorithm>

namespace synbasin::host {
namespace {

using kernels::ConstRecord;
using kernels::unmatched;

// Among more attractors than this at a point, an equilibrium is compared only with those within so many of its errors.
constexpr std::size_t few_attractors = 256;
constexpr double search_slack = 1e3;

}  // namespace

Identities::Identities(const Job& job, std::shared_ptr<const Catalog> catalog, const std::vector<Fate>& examined)
    : job_(job), examined_(examined), by_point_(job.sweep.points) {
  extend(std::move(catalog));
}

void Identities::extend(std::shared_ptr<const Catalog> catalog) {
  const int known = static_cast<int>(firsts_.size());
  catalog_ = std::move(catalog);
  firsts_.resize(catalog_->size(), unmatched);
  for (int e = known; e < static_cast<int>(catalog_->size()); ++e) {
    const Fate& fate = examined_[e];
    if (!fate.is_attractor() || fate.merged || fate.is_marginal()) continue;
    // Noise can stop anywhere on a line of states, such as those without infection.
    if (job_.study.model.is_noisy() && fate.kind == Fate::Kind::equilibrium && !fate.stable) continue;
    const u64 point = catalog_->point_of_entry(e);
    const std::vector<int> candidates = candidates_at(point, catalog_->founder(e));
    const auto same = std::ranges::find_if(candidates, [&](int other) {
      return places_.may_coincide(examined_[other], fate) && !job_.control.cancelled &&
             places_.coincide(examined_[other], fate, coordinates_at(point));
    });
    firsts_[e] = same == candidates.end() ? e : *same;
    if (firsts_[e] == e) by_point_[point].push_back(e);
  }
}

Numbers Identities::coordinates_at(u64 point) const {
  return job_.sweep.centred(job_.study.sampling.locate(job_.sweep.first_member(point)));
}

std::vector<int> Identities::candidates_at(u64 point, const ConstRecord& record) const {
  if (by_point_[point].size() <= few_attractors || !is_point(record.ending())) return by_point_[point];
  std::vector<int> found;
  each_match(catalog_->view(), record, point, search_slack, [&](int other) {
    if (firsts_[other] == other) found.push_back(other);
  });
  std::ranges::sort(found);
  return found;
}

std::vector<int> Identities::attractors_at(u64 point, const Fate& fate, bool thorough) {
  std::vector<int> found;
  std::ranges::copy_if(by_point_[point], std::back_inserter(found),
                       [&](int e) { return places_.may_coincide(examined_[e], fate); });
  if (found.size() == 1 && fate.kind > Fate::Kind::cycle && !thorough) return found;
  std::erase_if(found, [&](int e) { return !places_.coincide(examined_[e], fate, coordinates_at(point)); });
  return found;
}

// What is no isolated attractor has no place to compare, so the nearest entry of its kind stands for it.
int Identities::unnamed_entry_like(const ConstRecord& record, u64 point) const {
  int found = unmatched;
  for (double slack = 1; found == unmatched && slack <= (is_point(record.ending()) ? 1e6 : 64); slack *= 8) {
    each_match(catalog_->view(), record, point, slack, [&](int e) {
      if (firsts_[e] == unmatched && (found == unmatched || e < found)) found = e;
    });
  }
  return found;
}

int Identities::recognise(const ConstRecord& record, u64 member) {
  const int labelled = label(catalog_->view(), record, member);
  if (labelled != unmatched || job_.study.has_regimes || finest_match(record) != kernels::Match::attractor)
    return labelled;
  const u64 point = catalog_->view().point_of(member);
  const ConstRecord attractor = identity_of(record);
  const unsigned char* const roles = catalog_->roles.data();
  for (const Stray& stray : strays_) {
    const ConstRecord known = job_.record(stray.row, 0);
    if (stray.point != point || known.ending() != attractor.ending() || !same_survivors(roles, known, attractor))
      continue;
    const auto radius = [&](int i) { return 4 * (known.error()[i] + attractor.error()[i]); };
    if (!is_aperiodic(known.ending()) && lies_at(roles, known, radius, attractor)) return stray.entry;
  }
  const std::vector<int> found =
      attractors_at(point, locate_attractor(job_, {attractor, coordinates_at(point)}), false);
  const int entry = found.empty() ? unnamed_entry_like(record, point) : found[0];
  strays_.push_back({Numbers(attractor.row, attractor.row + attractor.shape.leg_size()), point, entry});
  return entry;
}

}  // namespace synbasin::host
