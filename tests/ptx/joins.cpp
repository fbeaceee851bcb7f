// Cooper, Harvey and Kennedy's algorithm for dominators, on the reversed flow graph.
#include <algorithm>

#include "tests/ptx/module.hpp"

namespace synbasin::ptx {

void find_joins(std::vector<Instruction>& code) {
  const int end = static_cast<int>(code.size());
  std::vector<std::vector<int>> after(end + 1);
  std::vector<std::vector<int>> before(end + 1);
  for (int at = 0; at < end; ++at) {
    if (code[at].flow == Flow::branch) after[at].push_back(code[at].target);
    if (code[at].flow != Flow::branch || code[at].guard >= 0) after[at].push_back(at + 1);
    for (const int next : after[at]) before[next].push_back(at);
  }

  std::vector<int> order;
  std::vector<int> rank(end + 1, -1);
  std::vector<bool> seen(end + 1);
  for (std::vector<int> path{end}; !path.empty();) {
    const int at = path.back();
    seen[at] = true;
    const auto fresh = std::ranges::find_if(before[at], [&](int earlier) { return !seen[earlier]; });
    if (fresh != before[at].end()) {
      path.push_back(*fresh);
      continue;
    }
    rank[at] = static_cast<int>(order.size());
    order.push_back(at);
    path.pop_back();
  }

  std::vector<int> join(end + 1, -1);
  join[end] = end;
  const auto meet = [&](int one, int other) {
    while (one != other) {
      int& lower = rank[one] < rank[other] ? one : other;
      lower = join[lower];
    }
    return one;
  };
  for (bool changed = true; changed;) {
    changed = false;
    for (int k = static_cast<int>(order.size()) - 2; k >= 0; --k) {
      int found = -1;
      for (const int next : after[order[k]]) {
        if (join[next] >= 0) found = found < 0 ? next : meet(found, next);
      }
      changed = changed || join[order[k]] != found;
      join[order[k]] = found;
    }
  }
  for (int at = 0; at < end; ++at) code[at].join = join[at] < 0 ? end : join[at];
}

}  // namespace synbasin::ptx
