// The distinct endings seen so far, each kept as the record of the first member that had it.
#pragma once

#include "host/study/inputs/sweep.hpp"

namespace synbasin::host {

// How far from a record's place another may be, for each variable, before the host has evidence on it.
Numbers claimed_radius(const kernels::ConstRecord& attractor, std::span<const unsigned char> roles,
                       const Solver& solver);

struct Catalog {
  Catalog(const Study& study, const Sweep& sweep, kernels::RecordShape shape);

  // Points into this object.
  [[nodiscard]] kernels::CatalogView view() const;
  [[nodiscard]] kernels::ConstRecord founder(std::size_t entry) const { return view().record(founders.data(), entry); }
  [[nodiscard]] std::size_t size() const { return entries.size(); }

  // Makes an entry for a record that matches none. Members must come in order.
  int found(const kernels::ConstRecord& record, u64 member, kernels::Match match);

  // Each settles an entry that had no evidence. The reach is no wider than was claimed.
  void give_radius(int entry, const Numbers& radius);
  void give_cloud(int entry, const Numbers& cloud);

  [[nodiscard]] u64 point_of_entry(std::size_t entry) const { return view().point_of(first_members[entry]); }

  // Writes or reads what a run adds to it.
  template <class Stream, class Self>
  static void transfer(Stream& stream, Self& catalog) {
    stream(catalog.points, catalog.entries, catalog.founders, catalog.radii, catalog.clouds, catalog.first_members);
  }

  kernels::RecordShape shape;
  std::vector<unsigned char> roles;
  std::vector<kernels::SweepAxis> axes;
  std::vector<kernels::PointEntries> points;
  std::vector<kernels::Entry> entries;
  Numbers founders;
  Numbers radii;
  Numbers clouds;
  std::vector<u64> first_members;

 private:
  struct Subtree {
    int entries = 1;
    int when_built = 1;
  };

  [[nodiscard]] kernels::Feature feature(int entry, int k) const;
  void insert(int& root, int entry);
  void gather(int root, std::vector<int>& found) const;
  [[nodiscard]] int choose_feature(std::span<const int> group) const;
  int build(std::span<int> group);

  Solver solver_;
  std::vector<Subtree> subtrees_;  // by entry; only where entries are founded
};

}  // namespace synbasin::host
