// Gives each record the first entry of the catalogue that it matches.
//
// Entries are only ever appended, in the order of the members that founded them. So a match against an
// old copy of the catalogue is final, and chunks can be labelled in any order.
//
// A record joins a cycle or an irregular attractor only on evidence from the host: see host/ensemble/evidence.hpp.
// Until the host has been asked, the record is left to it.
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/reduce/cloud.hpp"

namespace synbasin::kernels {

constexpr double room_for_rounding = 1e-6;  // so that the tree hides no entry that the test itself would match
constexpr int unmatched = -1;

// How much of a record must agree with the founder's.
enum class Match : int {
  ending,     // for members that have not settled
  nameless,   // the survivors and the loops, and that its attractor does not reach the central parameters
  attractor,  //
  family,     // the survivors: one of countless neutral states
  overflow,   // the ending: the catalogue is full
  regime,     // the survivors and the loops
};

// Then an entry holds attractors in many places.
SB_INLINE bool is_pool(Match match) { return match == Match::family || match == Match::regime; }

// The entries at each point of the sweep form a k-d tree over the features of their founders, so a search costs about
// the logarithm of their number. The tree only speeds the search: its shape changes no label.
struct Entry {
  Match match = Match::ending;
  int feature = 0;
  int below = unmatched;
  int above = unmatched;
  double most_below = 0;   // of that feature
  double least_above = 0;  //
  double widest = 0;       // of its errors under this entry
  int has_evidence = 1;
  i64 cloud = -1;  // where it begins in the catalogue's `clouds`
};

// host/ensemble/catalog.cpp keeps each subtree under 7/8 of its parent, and so the tree shallower than this.
constexpr int deepest_entry = 128;

struct PointEntries {
  int tree = unmatched;
  int rest = unmatched;  // the few that take whatever the tree does not, linked through `below`
};

// One number by which records are sorted. Records that match differ in it by no more than the sum of their errors.
struct Feature {
  double value;
  double error;
};

// A member's place along one parameter axis, counted in points of the sweep.
struct SweepAxis {
  u64 stride = 1;
  u64 count = 1;
  u64 point_stride = 1;
};

struct CatalogView {
  RecordShape shape;
  const unsigned char* roles = nullptr;
  const SweepAxis* axes = nullptr;
  int axis_count = 0;
  const PointEntries* points = nullptr;
  const Entry* entries = nullptr;
  const double* founders = nullptr;  // by entry: a record
  const double* radii = nullptr;     // by entry, for each variable: how far from its founder a record may be
  const double* clouds = nullptr;

  [[nodiscard]] SB_INLINE ConstRecord record(const double* rows, u64 index) const {
    return {rows + index * shape.size(), shape};
  }

  [[nodiscard]] SB_INLINE u64 point_of(u64 member) const {
    u64 point = 0;
    for (int a = 0; a < axis_count; ++a) point += member / axes[a].stride % axes[a].count * axes[a].point_stride;
    return point;
  }
};

// The part of a record that names its attractor. It has not settled if there is none.
SB_INLINE ConstRecord identity_of(const ConstRecord& record) { return record.leg(record.shape.legs > 1 ? 1 : 0); }

SB_INLINE Match finest_match(const ConstRecord& record) {
  if (!is_settled(record.ending())) return Match::ending;
  return is_settled(identity_of(record).ending()) ? Match::attractor : Match::nameless;
}

// A hash of all that must be equal in records that match most finely.
SB_INLINE u32 class_of(const unsigned char* roles, const ConstRecord& record) {
  const Match match = finest_match(record);
  u32 hash = 4 * static_cast<u32>(record.ending()) + static_cast<u32>(match);
  if (match == Match::nameless) hash += 128 * static_cast<u32>(record.loops());
  for (int i = 0; i < record.shape.described && match != Match::ending; ++i)
    hash = hash * 2654435769U + (roles[i] == species_role && record.high()[i] == 0 ? 1 : 0);
  return hash;
}

SB_INLINE int count_features(const RecordShape& shape) { return 1 + shape.described; }

SB_INLINE Feature feature_of(const unsigned char* roles, const ConstRecord& record, int k) {
  if (k == 0) return {static_cast<double>(class_of(roles, record)), 0};
  if (finest_match(record) != Match::attractor) return {0, 0};
  const ConstRecord attractor = identity_of(record);
  const double place = place_of(attractor)[k - 1];
  // An angle's distance from zero has no jump at half a turn.
  return {roles[k - 1] == angle_role ? fabs(difference(true, place, 0.0)) : place, attractor.error()[k - 1]};
}

// As a captured member is to the one whose verdict it took.
SB_INLINE bool is_copy_of(const ConstRecord& founder, const ConstRecord& record) {
  for (int i = 0; i < founder.shape.described; ++i) {
    if (founder.point()[i] != record.point()[i] || founder.mean()[i] != record.mean()[i]) return false;
  }
  return true;
}

// All but the test of an irregular attractor's points. `slack` widens the entry's radius.
SB_INLINE bool may_match(const CatalogView& catalog, int entry, const ConstRecord& record, double slack) {
  const ConstRecord founder = catalog.record(catalog.founders, entry);
  const Match match = catalog.entries[entry].match;
  if (founder.ending() != record.ending()) return false;
  if (match == Match::ending || match == Match::overflow) return true;
  if (!same_survivors(catalog.roles, founder, record)) return false;
  if (is_pool(match)) return match == Match::family || founder.loops() == record.loops();
  if (finest_match(record) != match) return false;
  if (match == Match::nameless) return founder.loops() == record.loops();
  const double* const radius = catalog.radii + static_cast<i64>(entry) * record.shape.described;
  return lies_at(
             catalog.roles, identity_of(founder), [&](int i) { return slack * radius[i]; }, identity_of(record)) ||
         is_copy_of(identity_of(founder), identity_of(record));
}

// Calls `visit` with each entry of the point's tree that the record may match, in no particular order.
template <class Visit>
SB_INLINE void each_match(const CatalogView& catalog, const ConstRecord& record, u64 point, double slack, Visit visit) {
  int waiting[deepest_entry];
  int count = 0;
  if (catalog.points[point].tree != unmatched) waiting[count++] = catalog.points[point].tree;
  while (count > 0) {
    const int e = waiting[--count];
    const Entry& entry = catalog.entries[e];
    if (may_match(catalog, e, record, slack)) visit(e);
    if (entry.below == unmatched && entry.above == unmatched) continue;
    const Feature feature = feature_of(catalog.roles, record, entry.feature);
    const double radius = (1 + room_for_rounding) * slack * (feature.error + entry.widest);
    if (entry.below != unmatched && !(feature.value - entry.most_below > radius)) waiting[count++] = entry.below;
    if (entry.above != unmatched && !(entry.least_above - feature.value > radius)) waiting[count++] = entry.above;
  }
}

// The first entry that the record matches, or that it may match once the host has evidence on it.
SB_INLINE int first_candidate(const CatalogView& catalog, const ConstRecord& record, u64 point) {
  int first = unmatched;
  each_match(catalog, record, point, 1, [&](int e) {
    if (first != unmatched && first < e) return;
    const i64 cloud = catalog.entries[e].cloud;
    if (cloud < 0 || is_copy_of(identity_of(catalog.record(catalog.founders, e)), identity_of(record)) ||
        Cloud{catalog.clouds + cloud, record.shape.described}.holds(catalog.roles, identity_of(record)))
      first = e;
  });
  for (int e = catalog.points[point].rest; e != unmatched && first == unmatched; e = catalog.entries[e].below) {
    if (may_match(catalog, e, record, 1)) first = e;
  }
  return first;
}

SB_INLINE bool lacks_evidence(const CatalogView& catalog, int entry, const ConstRecord& record) {
  return entry != unmatched && catalog.entries[entry].has_evidence == 0 &&
         !is_copy_of(identity_of(catalog.record(catalog.founders, entry)), identity_of(record));
}

SB_INLINE int label(const CatalogView& catalog, const ConstRecord& record, u64 member) {
  const int entry = first_candidate(catalog, record, catalog.point_of(member));
  return lacks_evidence(catalog, entry, record) ? unmatched : entry;
}

}  // namespace synbasin::kernels
