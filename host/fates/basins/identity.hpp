// Which entries at one point of the sweep are one attractor, and which of those any other record shows.
#pragma once

#include "host/ensemble/catalog.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/fates/attractors/places.hpp"

namespace synbasin::host {

// One thread at a time. It refers to the job and to `examined`, which has a verdict for each entry.
class Identities {
 public:
  Identities(const Job& job, std::shared_ptr<const Catalog> catalog, const std::vector<Fate>& examined);

  // Takes in the later entries of a catalogue that has grown. They must have been examined.
  void extend(std::shared_ptr<const Catalog> catalog);

  // For each entry, the first at its point that stands for the same attractor. `unmatched` where that is not known.
  [[nodiscard]] const std::vector<int>& firsts() const { return firsts_; }

  // The first entries of the attractors at `point` that are where `fate` is. More than one shows a wrong split. Unless
  // it is `thorough`, the only irregular attractor that looks like it is taken to be it.
  std::vector<int> attractors_at(u64 point, const Fate& fate, bool thorough);

  // The entry that a member's record belongs with, though it was made by another solver. `unmatched` if there is none.
  int recognise(const kernels::ConstRecord& record, u64 member);

  // Of an entry's attractor, or of any at that point.
  [[nodiscard]] Numbers coordinates_at(u64 point) const;

 private:
  struct Stray {
    Numbers row;
    u64 point;
    int entry;
  };

  [[nodiscard]] std::vector<int> candidates_at(u64 point, const kernels::ConstRecord& record) const;
  [[nodiscard]] int unnamed_entry_like(const kernels::ConstRecord& record, u64 point) const;

  const Job& job_;
  std::shared_ptr<const Catalog> catalog_;
  const std::vector<Fate>& examined_;
  Places places_{job_};
  std::vector<int> firsts_;
  std::vector<std::vector<int>> by_point_;  // the first entries
  std::vector<Stray> strays_;               // records that `recognise` has had to examine
};

}  // namespace synbasin::host
