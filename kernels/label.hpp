// Gives each record the first entry of the catalogue that it matches.
//
// Entries are only ever appended, in the order of the members that founded them. So a match against an
// old copy of the catalogue is final, and chunks can be labelled in any order.
#pragma once

#include "kernels/real.hpp"
#include "kernels/record.hpp"

namespace synbasin::kernels {

constexpr int unmatched = -1;

// How much of a record must agree with the founder's.
enum class Match : int { ending, survivors, attractor };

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
  const unsigned char* species = nullptr;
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

SB_INLINE bool same_survivors(const unsigned char* species, const ConstRecord& one, const ConstRecord& other) {
  for (int i = 0; i < one.shape.described; ++i) {
    if (species[i] != 0 && (one.high()[i] == 0) != (other.high()[i] == 0)) return false;
  }
  return true;
}

SB_INLINE bool same_attractor(const ConstRecord& one, const ConstRecord& other) {
  if (fabs(one.period() - other.period()) > (one.roughness() + other.roughness()) * one.period()) return false;
  double mix = 0;
  for (int i = 0; i < one.shape.described; ++i) mix += area_weight(i) * (one.high()[i] - one.low()[i]);
  for (int i = 0; i < one.shape.described; ++i) {
    const double blur = one.blur()[i] + other.blur()[i];
    // Extremes are taken at the steps, so they are far rougher than integrals.
    const double coarse = blur + 0.1 * (one.high()[i] - one.low()[i]);
    if (fabs(one.mean()[i] - other.mean()[i]) > blur || fabs(one.area()[i] - other.area()[i]) > 4 * blur * mix ||
        fabs(one.low()[i] - other.low()[i]) > coarse || fabs(one.high()[i] - other.high()[i]) > coarse) {
      return false;
    }
  }
  return true;
}

SB_INLINE int label(const CatalogView& catalog, const ConstRecord& record, u64 member) {
  for (int e = catalog.heads[catalog.point_of(member)]; e != unmatched; e = catalog.entries[e].next) {
    const ConstRecord founder = catalog.record(catalog.founders, e);
    const Match match = catalog.entries[e].match;
    if (founder.ending() != record.ending()) continue;
    if (match >= Match::survivors && !same_survivors(catalog.species, founder, record)) continue;
    if (match < Match::attractor || same_attractor(founder, record)) return e;
  }
  return unmatched;
}

}  // namespace synbasin::kernels
