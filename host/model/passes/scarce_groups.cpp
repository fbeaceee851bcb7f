#include "host/model/passes/scarce_groups.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

// Not zero itself, at which a ratio has no value.
constexpr double scarce = 1e-100;
constexpr double vanished_rate = 1e-70;

using Group = std::vector<int>;

class GroupFinder {
 public:
  GroupFinder(const Model& model, const Specimens& specimens)
      : specimens_(specimens), rates_(model.graph, model.rates) {}

  // The largest part of `group` that vanishes, going by the first `count` specimens.
  Group close(Group group, std::size_t count) {
    for (std::size_t k = 0; k < count && !group.empty();) {
      const Numbers& rates = rates_with(group, k, -1);
      k = std::erase_if(group, [&](int i) { return !(std::abs(rates[i]) < vanished_rate); }) > 0 ? 0 : k + 1;
    }
    return group;
  }

  Group least_within(Group group) {
    for (const int i : Group(group)) {
      Group rest = group;
      if (std::erase(rest, i) == 0) continue;
      rest = close(close(rest, 1), specimens_.size());
      if (!rest.empty()) group = rest;
    }
    return group;
  }

  // Whether each is driven up, if at all, while it alone is zero.
  bool stays_positive(const Group& group) {
    for (std::size_t k = 0; k < specimens_.size(); ++k) {
      if (std::ranges::any_of(group, [&](int i) { return rates_with(group, k, i)[i] < 0; })) return false;
    }
    return true;
  }

 private:
  const Numbers& rates_with(const Group& group, std::size_t k, int absent) {
    const Specimen& specimen = specimens_[specimens_.size() - 1 - k];
    Numbers x = specimen.state;
    for (const int i : group) x[i] *= i == absent ? 0 : scarce;
    rates_.choose_member(specimen.coordinates);
    return rates_(specimen.t, x);
  }

  const Specimens& specimens_;
  Tape rates_;
};

}  // namespace

std::vector<Group> find_scarce_groups(const Model& model, const Specimens& specimens) {
  Group left;
  for (int i = 0; i < model.size(); ++i) {
    const bool is_positive = std::ranges::none_of(specimens, [&](const Specimen& one) { return one.start[i] < 0; });
    if (model.roles[i] == kernels::plain_role && !model.is_ignored(i) && is_positive) left.push_back(i);
  }
  const Specimens few(specimens.end() - 8, specimens.end());
  GroupFinder finder(model, few);
  std::vector<Group> groups;
  while (!(left = finder.close(left, few.size())).empty()) {
    const Group group = finder.least_within(left);
    const auto is_in = [&](int i) { return std::ranges::count(group, i) > 0; };
    std::erase_if(left, is_in);
    // What holds a whole total never gets scarce.
    const bool is_kept = std::ranges::any_of(model.totals, [&](const Total& total) {
      return std::ranges::all_of(total.weights, [&](const auto& weight) { return is_in(weight.first); });
    });
    if (group.size() > 1 && !is_kept && finder.stays_positive(group)) groups.push_back(group);
  }
  return groups;
}

}  // namespace synbasin::host
