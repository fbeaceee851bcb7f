// The attractors at one setting of the parameters, told apart by the tests that a whole study uses.
#pragma once

#include <deque>
#include <optional>

#include "host/fates/attractors/examine.hpp"
#include "host/fates/attractors/places.hpp"

namespace synbasin::host {

// One thread at a time.
class AttractorSet {
 public:
  // What a member has in place of an attractor's number.
  enum Otherwise : int {
    undecided = -1,
    diverged = -2,
    repelled = -3
  };  // the last is on a state that does not attract

  AttractorSet(const Job& job, Numbers coordinates) : job_(job), coordinates_(std::move(coordinates)) {}

  // Attractors are numbered as they are first seen.
  int classify(const kernels::ConstRecord& record);

  [[nodiscard]] int size() const { return static_cast<int>(firsts_.size()); }

  // The record that first showed it.
  [[nodiscard]] kernels::ConstRecord record_of(int attractor) const { return view(entries_[firsts_[attractor]]); }

  const Fate& fate_of(int attractor) { return examined(entries_[firsts_[attractor]]); }

 private:
  // Each of the last three is worked out only if it is needed.
  struct Entry {
    Numbers row;
    int attractor = undecided;
    std::optional<Fate> fate;
    Numbers radius;
    Numbers cloud;
  };

  [[nodiscard]] kernels::ConstRecord view(const Entry& entry) const { return {entry.row.data(), job_.program.shape}; }
  bool matches(Entry& entry, const kernels::ConstRecord& record);
  const Fate& examined(Entry& entry);
  int identify(Entry& entry);

  const Job& job_;
  Numbers coordinates_;
  Places places_{job_};
  std::deque<Entry> entries_;
  std::vector<std::size_t> firsts_;
};

}  // namespace synbasin::host
