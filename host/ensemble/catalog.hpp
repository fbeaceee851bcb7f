// The distinct endings seen so far, each kept as the record of the first member that had it.
#pragma once

#include "host/study/sweep.hpp"

namespace synbasin::host {

struct Catalog {
  Catalog(const Study& study, const Sweep& sweep, kernels::RecordShape shape);

  // Points into this object.
  [[nodiscard]] kernels::CatalogView view() const;
  [[nodiscard]] kernels::ConstRecord founder(std::size_t entry) const { return view().record(founders.data(), entry); }
  [[nodiscard]] std::size_t size() const { return entries.size(); }

  // Makes an entry for a record that matches none. Members must come in order.
  int found(const kernels::ConstRecord& record, u64 member);

  // Writes or reads what a run adds to it.
  template <class Stream, class Self>
  static void transfer(Stream& stream, Self& catalog) {
    stream(catalog.heads, catalog.entries, catalog.founders, catalog.first_members);
  }

  kernels::RecordShape shape;
  std::vector<unsigned char> roles;
  std::vector<kernels::SweepAxis> axes;
  std::vector<int> heads;
  std::vector<kernels::Entry> entries;
  Numbers founders;
  std::vector<u64> first_members;
};

}  // namespace synbasin::host
