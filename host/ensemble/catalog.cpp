#include "host/ensemble/catalog.hpp"

namespace synbasin::host {
namespace {

// A family of neutral orbits has no end of members that differ. Past these sizes entries get coarser, and so stay few.
constexpr std::size_t entries_at_a_point = 256;
constexpr std::size_t entries_in_all = 1 << 17;

}  // namespace

Catalog::Catalog(const Study& study, const Sweep& sweep, kernels::RecordShape shape)
    : shape(shape),
      roles(study.model.roles),
      axes(sweep.axes),

      heads(sweep.points, kernels::unmatched) {}

kernels::CatalogView Catalog::view() const {
  return {shape,        roles.data(),   axes.data(),    static_cast<int>(axes.size()),
          heads.data(), entries.data(), founders.data()};
}

int Catalog::found(const kernels::ConstRecord& record, u64 member) {
  const int entry = static_cast<int>(size());
  int* link = &heads[view().point_of(member)];
  std::size_t neighbours = 0;
  for (; *link != kernels::unmatched; link = &entries[*link].next) ++neighbours;
  *link = entry;

  const auto has_room = [&](std::size_t times) {
    return neighbours < times * entries_at_a_point && size() < times * entries_in_all;
  };
  kernels::Match match = kernels::Match::ending;
  if (is_settled(record.ending()) && has_room(2)) match = kernels::Match::survivors;
  if (is_settled(record.ending()) && has_room(1)) {
    match = is_settled(identity_of(record).ending()) ? kernels::Match::attractor : kernels::Match::nameless;
  }
  entries.push_back({match});
  founders.insert(founders.end(), record.row, record.row + shape.size());
  first_members.push_back(member);
  return entry;
}

}  // namespace synbasin::host
