// Gives each record the first entry of the catalogue that it matches.
//
// Entries are only ever appended, in the order of the members that founded them. So a match against an
// old copy of the catalogue is final, and chunks can be labelled in any order.
#pragma once

#include "kernels/fates/match.hpp"

namespace synbasin::kernels {

constexpr int unmatched = -1;

// How much of a record must agree with the founder's.
enum class Match : int {
  ending,     // for members that have not settled
  nameless,   // the survivors and the loops, and that its attractor does not reach the central parameters
  attractor,  //
  family,     // the survivors: one of countless neutral states
  overflow,   // the ending: the catalogue is full
};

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

SB_INLINE int count_features(const RecordShape& shape) { return 2 + 3 * shape.described; }

SB_INLINE Feature feature_of(const unsigned char* roles, const ConstRecord& record, int k) {
  if (k == 0) return {static_cast<double>(class_of(roles, record)), 0};
  if (finest_match(record) != Match::attractor) return {0, 0};
  const ConstRecord place = identity_of(record);
  if (k == 1) return {place.period(), period_error(place)};
  const int i = (k - 2) / 3;
  if (k % 3 == 0) return {place.spread()[i], spread_error(place, i)};
  if (k % 3 == 1) return {place.correlation()[i], correlation_error(place)};
  // An angle's distance from zero has no jump at half a turn.
  return {roles[i] == angle_role ? fabs(difference(true, place.mean()[i], 0.0)) : place.mean()[i], place.blur()[i]};
}

SB_INLINE bool matches(const CatalogView& catalog, int entry, const ConstRecord& record, double slack) {
  const ConstRecord founder = catalog.record(catalog.founders, entry);
  const Match match = catalog.entries[entry].match;
  if (founder.ending() != record.ending()) return false;
  if (match == Match::ending || match == Match::overflow) return true;
  if (!same_survivors(catalog.roles, founder, record)) return false;
  if (match == Match::family) return true;
  if (finest_match(record) != match) return false;
  return match == Match::nameless ? founder.loops() == record.loops()
                                  : same_attractor(catalog.roles, identity_of(founder), identity_of(record), slack);
}

// Calls `visit` with each entry of the point's tree that the record matches, in no particular order.
template <class Visit>
SB_INLINE void each_match(const CatalogView& catalog, const ConstRecord& record, u64 point, double slack, Visit visit) {
  int waiting[deepest_entry];
  int count = 0;
  if (catalog.points[point].tree != unmatched) waiting[count++] = catalog.points[point].tree;
  while (count > 0) {
    const int e = waiting[--count];
    const Entry& entry = catalog.entries[e];
    if (matches(catalog, e, record, slack)) visit(e);
    if (entry.below == unmatched && entry.above == unmatched) continue;
    const Feature feature = feature_of(catalog.roles, record, entry.feature);
    const double reach = (1 + 1e-6) * slack * (feature.error + entry.widest);  // with room for rounding
    if (entry.below != unmatched && !(feature.value - entry.most_below > reach)) waiting[count++] = entry.below;
    if (entry.above != unmatched && !(entry.least_above - feature.value > reach)) waiting[count++] = entry.above;
  }
}

SB_INLINE int label(const CatalogView& catalog, const ConstRecord& record, u64 member, double slack = 1) {
  const u64 point = catalog.point_of(member);
  int first = unmatched;
  each_match(catalog, record, point, slack, [&](int e) { first = first == unmatched ? e : min(first, e); });
  for (int e = catalog.points[point].rest; e != unmatched && first == unmatched; e = catalog.entries[e].below) {
    if (matches(catalog, e, record, slack)) first = e;
  }
  return first;
}

}  // namespace synbasin::kernels
