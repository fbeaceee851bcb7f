// Gives each record the first entry of the catalogue that it matches.
//
// Entries are only ever appended, in the order of the members that founded them. So a match against an
// old copy of the catalogue is final, and chunks can be labelled in any order.
#pragma once

#include "kernels/match.hpp"

namespace synbasin::kernels {

constexpr int unmatched = -1;

// How much of a record must agree with the founder's.
enum class Match : int {
  ending,
  survivors,
  nameless,  // the survivors, and that its attractor does not reach the central parameters
  attractor,
};

struct Entry {
  Match match = Match::ending;
  int next = unmatched;  // the next entry at the same point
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
  const int* heads = nullptr;  // by point: its first entry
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

SB_INLINE int label(const CatalogView& catalog, const ConstRecord& record, u64 member, double slack = 1) {
  for (int e = catalog.heads[catalog.point_of(member)]; e != unmatched; e = catalog.entries[e].next) {
    const ConstRecord founder = catalog.record(catalog.founders, e);
    const Match match = catalog.entries[e].match;
    if (founder.ending() != record.ending()) continue;
    if (match == Match::ending) return e;
    if (!same_survivors(catalog.roles, founder, record)) continue;
    const bool named = is_settled(identity_of(record).ending());
    if (match == Match::survivors || (match == Match::nameless && !named)) return e;
    if (match == Match::attractor && named &&
        same_attractor(catalog.roles, identity_of(founder), identity_of(record), slack))
      return e;
  }
  return unmatched;
}

}  // namespace synbasin::kernels
