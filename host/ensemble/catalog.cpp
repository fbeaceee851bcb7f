#include "host/ensemble/catalog.hpp"

#include <cmath>

namespace synbasin::host {

using kernels::unmatched;

Catalog::Catalog(const Study& study, const Sweep& sweep, kernels::RecordShape shape)
    : shape(shape), roles(study.model.roles), axes(sweep.axes), points(sweep.points), solver_(study.solver) {}

kernels::CatalogView Catalog::view() const {
  return {shape,           roles.data(), axes.data(),  static_cast<int>(axes.size()), points.data(), entries.data(),
          founders.data(), radii.data(), clouds.data()};
}

int Catalog::found(const kernels::ConstRecord& record, u64 member, kernels::Match match) {
  const int entry = static_cast<int>(size());
  entries.push_back({match});
  subtrees_.emplace_back();
  founders.insert(founders.end(), record.row, record.row + shape.size());
  first_members.push_back(member);
  const bool has_place = match == kernels::Match::attractor;
  std::ranges::copy(has_place ? claimed_radius(identity_of(record), roles, solver_) : Numbers(shape.described),
                    std::back_inserter(radii));
  entries.back().has_evidence = has_place && !is_point(identity_of(record).ending()) ? 0 : 1;
  kernels::PointEntries& here = points[point_of_entry(entry)];
  if (match == kernels::finest_match(record)) {
    insert(here.tree, entry);
    return entry;
  }
  int* link = &here.rest;
  while (*link != unmatched) link = &entries[*link].below;
  return *link = entry;
}

Numbers claimed_radius(const kernels::ConstRecord& attractor, std::span<const unsigned char> roles,
                       const Solver& solver) {
  Numbers radius(attractor.shape.described);
  for (int i = 0; i < attractor.shape.described; ++i) {
    const double size = roles[i] == kernels::angle_role ? 1 : solver.scale_of(i).size(attractor.point()[i]);
    radius[i] =
        kernels::claimed_radius(attractor, i, kernels::tolerances_of_jitter * (solver.rtol * size + solver.atol_of(i)));
  }
  return radius;
}

void Catalog::give_radius(int entry, const Numbers& radius) {
  std::ranges::copy(radius, radii.begin() + static_cast<std::ptrdiff_t>(entry) * shape.described);
  entries[entry].has_evidence = 1;
}

void Catalog::give_cloud(int entry, const Numbers& cloud) {
  entries[entry].cloud = std::ssize(clouds);
  entries[entry].has_evidence = 1;
  clouds.insert(clouds.end(), cloud.begin(), cloud.end());
}

kernels::Feature Catalog::feature(int entry, int k) const {
  const double value = feature_of(roles.data(), founder(entry), k).value;
  return {value, k == 0 ? 0 : radii[static_cast<std::size_t>(entry) * shape.described + k - 1]};
}

// A subtree is built again when it has doubled. So it stays balanced even when a grid founds its entries in order.
void Catalog::insert(int& root, int entry) {
  int* link = &root;
  while (*link != unmatched && ++subtrees_[*link].entries < 2 * subtrees_[*link].when_built) {
    kernels::Entry& fork = entries[*link];
    const auto [value, error] = feature(entry, fork.feature);
    const bool below = value <= feature(*link, fork.feature).value;
    fork.widest = std::max(fork.widest, error);
    if (below) fork.most_below = std::max(fork.most_below, value);
    if (!below) fork.least_above = std::min(fork.least_above, value);
    link = below ? &fork.below : &fork.above;
  }
  std::vector<int> group{entry};
  gather(*link, group);
  *link = build(group);
}

void Catalog::gather(int root, std::vector<int>& found) const {
  if (root == unmatched) return;
  found.push_back(root);
  gather(entries[root].below, found);
  gather(entries[root].above, found);
}

// The one that best parts a sample of the group, measured in its own errors.
int Catalog::choose_feature(std::span<const int> group) const {
  constexpr std::size_t sample = 16;
  const std::size_t count = std::min(group.size(), sample);
  std::pair<std::pair<double, double>, int> best{};
  for (int k = 0; k < kernels::count_features(shape); ++k) {
    std::array<double, sample> values{};
    double error = kernels::above_zero;
    for (std::size_t s = 0; s < count; ++s) {
      const kernels::Feature one = feature(group[s * group.size() / count], k);
      values[s] = std::isfinite(one.value) ? one.value : 0;
      error = std::max(error, one.error);
    }
    std::ranges::sort(std::span(values).first(count));
    const double middle_half = values[3 * count / 4] - values[count / 4];
    best = std::max(best, {{middle_half / error, (values[count - 1] - values[0]) / error}, k});
  }
  return best.second;
}

int Catalog::build(std::span<int> group) {
  if (group.empty()) return unmatched;
  const int size = static_cast<int>(group.size());
  kernels::Entry fork{{}, size > 1 ? choose_feature(group) : 0, unmatched, unmatched, -HUGE_VAL, HUGE_VAL};
  std::vector<std::pair<double, int>> order;
  for (const int entry : group) {
    const auto [value, error] = feature(entry, fork.feature);
    order.emplace_back(std::isfinite(value) ? value : 0, entry);
    fork.widest = std::isfinite(value) ? std::max(fork.widest, error) : HUGE_VAL;
  }
  std::ranges::sort(order);
  std::ranges::transform(order, group.begin(), &std::pair<double, int>::second);
  // At the widest gap in the middle half: on a lattice, the median has its equals on both sides.
  int middle = size / 2;
  const auto gap_at = [&](int k) { return k + 1 < size ? order[k + 1].first - order[k].first : 0; };
  for (int k = size / 4; k < 3 * size / 4; ++k) middle = gap_at(k) > 2 * gap_at(middle) ? k : middle;
  if (middle > 0) fork.most_below = order[middle - 1].first;
  if (middle + 1 < size) fork.least_above = order[middle + 1].first;
  const int root = group[middle];
  fork.match = entries[root].match;
  fork.has_evidence = entries[root].has_evidence;
  fork.cloud = entries[root].cloud;
  fork.below = build(group.first(middle));
  fork.above = build(group.subspan(middle + 1));
  entries[root] = fork;
  subtrees_[root] = {size, size};
  return root;
}

}  // namespace synbasin::host
